//! Enums that are written and read by their `name()`.

use std::fmt;

/// A text that is not the name of any choice. Its message lists those that are.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct UnknownName {
    given: String,
    known: Vec<&'static str>,
}

impl fmt::Display for UnknownName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} is not known: choose one of {}", self.given, self.known.join(", "))
    }
}

impl std::error::Error for UnknownName {}

/// The choice that has this name.
pub fn choose<T: Copy>(
    name: &str,
    all: &[T],
    name_of: fn(T) -> &'static str,
) -> Result<T, UnknownName> {
    all.iter().copied().find(|&choice| name_of(choice) == name).ok_or_else(|| UnknownName {
        given: name.to_owned(),
        known: all.iter().copied().map(name_of).collect(),
    })
}

/// Implements `Display` and `FromStr` by `name()`, given every variant. Start with `parsed` for
/// `FromStr` alone.
///
/// ```
/// #[derive(Debug, Clone, Copy, PartialEq)]
/// enum Side {
///     Left,
///     Right,
/// }
///
/// impl Side {
///     fn name(self) -> &'static str {
///         ["left", "right"][self as usize]
///     }
/// }
///
/// biotensor_base::named!(Side: [Self::Left, Self::Right]);
///
/// assert_eq!(Side::Right.to_string().parse(), Ok(Side::Right));
/// let refusal = "up".parse::<Side>().unwrap_err().to_string();
/// assert_eq!(refusal, r#""up" is not known: choose one of left, right"#);
/// ```
#[macro_export]
macro_rules! named {
    (parsed $enum:ty: $all:expr) => {
        impl ::std::str::FromStr for $enum {
            type Err = $crate::names::UnknownName;

            fn from_str(name: &str) -> ::std::result::Result<Self, Self::Err> {
                $crate::names::choose(name, &$all[..], Self::name)
            }
        }
    };
    ($enum:ty: $all:expr) => {
        $crate::named!(parsed $enum: $all);

        impl ::std::fmt::Display for $enum {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                f.pad(self.name())
            }
        }
    };
}
