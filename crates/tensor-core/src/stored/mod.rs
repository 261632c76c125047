//! Serialised forms. Shared with the sibling crates, and not part of the public API.

#[cfg(feature = "serde")]
mod models;

/// Is written as the current version, and refuses to be read from another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(into = "u32", try_from = "u32"))]
pub struct FormatVersion;

impl From<FormatVersion> for u32 {
    fn from(_: FormatVersion) -> Self {
        1
    }
}

impl TryFrom<u32> for FormatVersion {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        let refusal = || format!("format version {version} is unknown: use a later release");
        (version == u32::from(Self)).then_some(Self).ok_or_else(refusal)
    }
}
