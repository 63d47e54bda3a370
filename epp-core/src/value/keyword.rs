/// Defines an enum over the words that a field may hold, open to words that are not listed.
///
/// Reading a reply keeps an unlisted word as `Other`. Parsing a user's text ignores case and refuses one, listing
/// the choices. `Display` and the serde form are the word itself. A later release may give an unlisted word a variant
/// of its own, so look for one with `as_str`.
///
/// ```
/// epp_core::keywords! {
///     /// How a parcel travels.
///     pub enum Post("kind of post") {
///         /// By the next day.
///         First = "first",
///         /// Within a week.
///         Second = "second",
///     }
/// }
/// assert_eq!("FIRST".parse::<Post>()?, Post::First);
/// assert!("pigeon".parse::<Post>().unwrap_err().to_string().contains("first, second"));
/// # Ok::<(), epp_core::Error>(())
/// ```
#[macro_export]
macro_rules! keywords {
    ($(#[$meta:meta])* $vis:vis enum $name:ident($what:literal) { $($(#[$doc:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        $vis enum $name {
            $(#[doc = concat!("`", $word, "`.")] $(#[$doc])* $variant,)+
            /// A word that is not listed here.
            Other(String),
        }

        impl $name {
            /// The listed words.
            pub const WORDS: &'static [&'static str] = &[$($word),+];

            /// The word as it is written in EPP.
            pub fn as_str(&self) -> &str {
                match self {
                    $(Self::$variant => $word,)+
                    Self::Other(word) => word,
                }
            }
        }

        impl $crate::xml::Value for $name {
            fn read(text: &str, _: $crate::xml::Node<'_>) -> Option<Self> {
                Some(match text {
                    $($word => Self::$variant,)+
                    other => Self::Other(other.to_owned()),
                })
            }
        }

        impl ::std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                $(if text.trim().eq_ignore_ascii_case($word) {
                    return Ok(Self::$variant);
                })+
                Err($crate::Error::invalid($crate::text::unknown_choice($what, text, Self::WORDS)))
            }
        }

        impl ::std::fmt::Display for $name {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl $crate::__private::serde::Serialize for $name {
            fn serialize<S: $crate::__private::serde::Serializer>(&self, to: S) -> ::std::result::Result<S::Ok, S::Error> {
                to.serialize_str(self.as_str())
            }
        }

        impl $crate::schemars::JsonSchema for $name {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> ::std::borrow::Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut $crate::schemars::SchemaGenerator) -> $crate::schemars::Schema {
                $crate::schemars::json_schema!({"type": "string", "examples": Self::WORDS})
            }
        }

        impl<'de> $crate::__private::serde::Deserialize<'de> for $name {
            fn deserialize<D: $crate::__private::serde::Deserializer<'de>>(from: D) -> ::std::result::Result<Self, D::Error> {
                let text = <String as $crate::__private::serde::Deserialize>::deserialize(from)?;
                text.parse().map_err($crate::__private::serde::de::Error::custom)
            }
        }
    };
}
