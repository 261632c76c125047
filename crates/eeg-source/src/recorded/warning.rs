use std::fmt;

/// So many names are listed in a sentence.
const LISTED_NAMES: usize = 8;

/// What was left out or assumed on the way from a recording to its epochs. Its `Display` is a
/// sentence.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum InputWarning {
    /// What the recording's reader found doubtful.
    File(biosignal_io::Warning),
    /// So many marks lie too near an end of the recording for their epochs, or outside it.
    MarksOutside(usize),
    /// So many epochs have a gap.
    EpochsWithGaps(usize),
    /// The channels have no names, so they were taken to be the head's electrodes in their order.
    Unnamed,
    /// Positions were given, but none that could be used for these electrodes. They stand where the
    /// 10-05 system has them.
    PlacedByName(Vec<String>),
    /// So many patterns had been projected out of the EEG, and so are out of the lead field too.
    Projected(usize),
}

impl fmt::Display for InputWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counted =
            |&count: &usize, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        match self {
            Self::File(warning) => {
                let mut text = warning.to_string();
                text.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
                write!(f, "{text}.")
            }
            Self::MarksOutside(count) => write!(f, "Left out {} too near an end of the recording.", counted(count, "mark")),
            Self::EpochsWithGaps(count) => write!(f, "Left out {} with a gap.", counted(count, "epoch")),
            Self::Unnamed => f.write_str("The EEG names no electrodes, so they must be in the head's own order: give their names."),
            Self::PlacedByName(names) => {
                let more = if names.len() > LISTED_NAMES { ", ..." } else { "" };
                let names = names[..names.len().min(LISTED_NAMES)].join(", ");
                write!(f, "No measured position could be used for {names}{more}, so the 10-05 system's was taken.")
            }
            Self::Projected(count) => write!(f, "The EEG has {}, applied to the head too.", counted(count, "active projector")),
        }
    }
}
