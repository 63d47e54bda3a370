"""Verifies recorded posts with the Standard Webhooks library, and prints the type of each."""

import json
import sys

from standardwebhooks.webhooks import Webhook, WebhookVerificationError


def main() -> None:
    given = json.loads(sys.argv[1])
    for secret in given["secrets"]:
        webhook = Webhook(secret)
        for post in given["posts"]:
            print(webhook.verify(post["body"].encode(), post["headers"])["type"])
            try:
                webhook.verify(post["body"] + " ", post["headers"])
            except WebhookVerificationError:
                continue
            sys.exit("a body that had been changed was accepted")


if __name__ == "__main__":
    main()
