use std::process::Command;

use epp_sandbox::{Dialect, PASSWORD, Sandbox, USER};

const SCRIPT: &str = r#"
use strict;
use Net::EPP::Simple;
my ($port, $user, $pass, $ca) = @ARGV;
my $epp = Net::EPP::Simple->new(host => 'localhost', port => $port, user => $user, pass => $pass, verify => 1, ca_file => $ca, load_config => 0)
    or die $Net::EPP::Simple::Error;
my $address = { street => ['1 High Street'], city => 'Oxford', sp => 'Oxon', pc => 'OX1 1AA', cc => 'GB' };
$epp->create_contact({ id => 'perl1', postalInfo => { int => { name => 'Pat Perl', org => 'Camel Ltd', addr => $address } },
    voice => '+44.1865332211', fax => '', email => 'pat@example.com', authInfo => 'Contact-code-1' }) or die $Net::EPP::Simple::Error;
$epp->create_domain({ name => 'perl.test', period => 1, registrant => 'perl1', contacts => {}, authInfo => 'Domain-code-123456' })
    or die $Net::EPP::Simple::Error;
my $before = $epp->domain_info('perl.test') or die $Net::EPP::Simple::Error;
$epp->renew_domain({ name => 'perl.test', cur_exp_date => substr($before->{exDate}, 0, 10), period => 2 }) or die $Net::EPP::Simple::Error;
print $before->{registrant}, ' ', substr($epp->domain_info('perl.test')->{exDate}, 0, 4) - substr($before->{exDate}, 0, 4);
"#;

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs Perl with Net::EPP::Simple"]
async fn net_epp_simple_registers_reads_and_renews_on_the_sandbox() {
    let sandbox = Sandbox::start(Dialect::Generic).await.unwrap();
    let ca = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&ca, sandbox.ca_pem().unwrap()).unwrap();
    let port = sandbox.address().port().to_string();
    assert_eq!(super::run(Command::new("perl").args(["-e", SCRIPT, &port, USER, PASSWORD]).arg(ca.path())), "perl1 2");
    assert_eq!(sandbox.domain("perl.test").unwrap().sponsor, USER);
}
