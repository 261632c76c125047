//! The version that serialised results carry.

/// Is written as the current version, and refuses to be read from another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(into = "u32", try_from = "u32"))]
pub(crate) struct FormatVersion;

impl From<FormatVersion> for u32 {
    fn from(_: FormatVersion) -> Self {
        1
    }
}

impl TryFrom<u32> for FormatVersion {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        let refusal = || format!("format version {version} is unknown: use a newer eeg-source");
        (version == u32::from(Self)).then_some(Self).ok_or_else(refusal)
    }
}
