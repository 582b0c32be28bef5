//! The numeric limits by which methods are chosen and given up.
//!
//! Each group of the source keeps its caps in one file, `caps.rs`. A cap counts work and never time,
//! so that every machine makes the same choices. No cap decides whether an answer is right.

/// A numeric limit. Its doc comment gives the reason for its value.
#[derive(Clone, Copy, Debug)]
pub struct Cap {
    #[cfg(any(test, feature = "tuning"))]
    pub name: &'static str,
    /// What it counts, in the plural.
    pub unit: &'static str,
    /// The value of a release. Algorithms call [`Cap::get`], so that tests can scale it.
    pub nominal: usize,
}

impl Cap {
    #[inline]
    pub fn get(self) -> usize {
        #[cfg(test)]
        return crate::testing::scale::of(self);
        #[cfg(all(feature = "tuning", not(test)))]
        return super::tuning::value_of(self);
        #[cfg(not(any(test, feature = "tuning")))]
        self.nominal
    }
}

/// Declares caps as `NAME = value, "unit";`, each under a doc comment with its reason. Tests get
/// them all as `CAPS`.
macro_rules! caps {
    ($($(#[doc = $reason:literal])+ $name:ident = $value:expr, $unit:literal;)*) => {
        $(
            $(#[doc = $reason])+
            pub const $name: $crate::base::budget::Cap = $crate::base::budget::Cap {
                #[cfg(any(test, feature = "tuning"))]
                name: stringify!($name),
                unit: $unit,
                nominal: $value,
            };
        )*

        #[cfg(test)]
        pub const CAPS: &[($crate::base::budget::Cap, &str)] = &[$(($name, concat!($($reason),+))),*];
    };
}

pub(crate) use caps;
