use std::path::{Path, PathBuf};

use crate::shared::folder::file_beside;
use crate::shared::input::{Input, extension, unpacked_name};
use crate::shared::text;
use crate::{Error, Fault};

/// Enough to pass the comments before the root of an XML file.
const SNIFFED_BYTES: u64 = 1 << 14;
/// A header is looked through for a file's name up to here.
const SEARCHED_BYTES: u64 = 1 << 20;

/// A kind of file that holds a recording. Each is read if the crate has the feature of its name,
/// in lower case.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// PhysioNet's WFDB.
    Wfdb,
    /// EDF, BDF and their "plus" forms.
    Edf,
    /// A table of text.
    Csv,
    /// One array of NumPy's.
    Npy,
    /// An archive of NumPy's.
    Npz,
    /// MATLAB's variables, among them FieldTrip's and LabChart's.
    Mat,
    /// An EEGLAB dataset.
    Eeglab,
    /// Brain Products' BrainVision.
    BrainVision,
    /// The FIF of Neuromag and MNE.
    Fif,
    /// A DICOM waveform.
    Dicom,
    /// GE's MUSE XML.
    Muse,
    /// Philips' Sierra XML.
    Sierra,
    /// HL7's annotated ECG.
    Aecg,
    /// SCP-ECG.
    Scp,
    /// ISHNE's Holter format.
    Ishne,
    /// GE's CardioSoft XML.
    CardioSoft,
    /// AliveCor's Kardia `.atc`.
    Kardia,
    /// The `.inf` of GE's CardioLab, with its samples beside it. The feature `csv` reads it.
    CardioLab,
}

impl Format {
    /// The format of a file: by its first bytes where they tell, and else by its extension.
    /// `None` if it is of no known one.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn of(path: impl AsRef<Path>) -> Result<Option<Self>, Error> {
        let path = path.as_ref();
        let start = Input::open(path).and_then(|input| input.unpacked_start(SNIFFED_BYTES));
        let start = start.map_err(|fault| Error::new(path, fault))?;
        Ok(match (Self::of_content(&start), Self::of_name(&unpacked_name(path), &start)) {
            (Some(Self::Mat), Some(Self::Eeglab)) => Some(Self::Eeglab),
            (by_content, by_name) => by_content.or(by_name),
        })
    }

    /// Whether its files can only be recordings. A table or an array may as well hold labels.
    pub fn is_for_recordings(self) -> bool {
        !matches!(self, Self::Csv | Self::Npy | Self::Npz | Self::Mat)
    }

    fn of_content(start: &[u8]) -> Option<Self> {
        let has =
            |at: usize, mark: &[u8]| start.get(at..).is_some_and(|rest| rest.starts_with(mark));
        // The header's length, which no table has at that place after such a start.
        let is_edf = || {
            start.get(184..192).is_some_and(|field| {
                text::decode(field)
                    .trim()
                    .parse::<u32>()
                    .is_ok_and(|bytes| bytes > 256 && bytes % 256 == 0)
            })
        };
        Some(match () {
            () if has(128, b"DICM") => Self::Dicom,
            () if has(0, b"ISHNE1.0") => Self::Ishne,
            () if has(0, b"ALIVE\0") => Self::Kardia,
            () if has(16, b"SCPECG") && has(8, &[0, 0]) => Self::Scp,
            () if has(0, &[0, 0, 0, 100, 0, 0, 0, 31]) => Self::Fif,
            () if has(0, b"\x93NUMPY") => Self::Npy,
            () if has(0, b"PK\x03\x04") => Self::Npz,
            () if has(0, b"MATLAB") && (has(126, b"IM") || has(126, b"MI")) => Self::Mat,
            () if has(0, b"\xffBIOSEMI")
                || has(0, b"0       ")
                    && !start[..start.len().min(256)].contains(&b'\n')
                    && is_edf() =>
            {
                Self::Edf
            }
            () => return Self::of_text(&text::decode_file(start)),
        })
    }

    fn of_text(text: &str) -> Option<Self> {
        let first_line = text.trim_start().lines().next()?.replace(' ', "");
        if first_line.starts_with("BrainVision") && first_line.contains("Header") {
            return Some(Self::BrainVision);
        }
        if text.contains("Points for Each Channel") && text.contains("Channel Label") {
            return Some(Self::CardioLab);
        }
        let mut rest = text.trim_start().strip_prefix('<')?;
        while rest.starts_with(['?', '!']) {
            let after = if rest.starts_with("!--") { rest.split_once("-->")?.1 } else { rest };
            rest = after.split_once('<')?.1;
        }
        let root = rest.split(|c: char| c.is_whitespace() || c == '>').next()?;
        match root.rsplit(':').next()? {
            "RestingECG" => Some(Self::Muse),
            "restingecgdata" => Some(Self::Sierra),
            "AnnotatedECG" => Some(Self::Aecg),
            "CardiologyXML" => Some(Self::CardioSoft),
            _ => None,
        }
    }

    fn of_name(path: &Path, start: &[u8]) -> Option<Self> {
        let is_text = !start.contains(&0)
            || text::utf16_order(start).is_some()
                && text::decode_file(start).chars().all(|c| c.is_whitespace() || !c.is_control());
        Some(match extension(path).as_str() {
            "hea" => Self::Wfdb,
            "edf" | "bdf" | "rec" => Self::Edf,
            "csv" | "tsv" | "txt" => Self::Csv,
            "asc" | "dat" | "tab" if is_text => Self::Csv,
            "npy" => Self::Npy,
            "npz" => Self::Npz,
            "mat" => Self::Mat,
            "set" => Self::Eeglab,
            "vhdr" | "ahdr" => Self::BrainVision,
            "fif" => Self::Fif,
            "atc" => Self::Kardia,
            "dcm" => Self::Dicom,
            "scp" => Self::Scp,
            _ => return None,
        })
    }
}

/// Why a file of no known format is refused: by its name, where its extension tells one.
pub(crate) fn refusal(path: &Path) -> Fault {
    const TO_EDF: &str = "export it as EDF from its own program";
    let (found, remedy) = match extension(&unpacked_name(path)).as_str() {
        "acq" => ("a Biopac AcqKnowledge file", "save it from AcqKnowledge as MAT, EDF or text"),
        "adicht" => ("a LabChart file", "export it from LabChart as MAT or text"),
        "smr" | "smrx" => ("a Spike2 file", TO_EDF),
        "trc" => ("a Micromed file", TO_EDF),
        "cnt" => ("a Neuroscan or ANT file", TO_EDF),
        "gdf" => ("a GDF file", TO_EDF),
        "xdf" => ("a Lab Streaming Layer file", "save one of its streams as CSV or EDF"),
        "mwf" => ("an MFER file", "export the ECG as DICOM, HL7 aECG or CSV"),
        "h5" | "hdf5" => ("an HDF5 file", "save its signal as NPY, or export it as text or EDF"),
        "xls" => ("a spreadsheet", "save it as CSV"),
        "parquet" | "feather" | "pkl" => ("a stored data frame", "save it as CSV"),
        "pdf" | "png" | "jpg" => ("a picture", "export the samples, and not a printout"),
        "bz2" | "xz" | "zst" | "7z" | "tar" | "tgz" => ("an archive", "unpack it"),
        _ => return Fault::UnknownFormat,
    };
    Fault::OtherFormat { found, remedy }
}

/// The file that describes a record, where the record is named without an extension, or by a file
/// that cannot be read without its header.
pub(crate) fn header_of(path: &Path) -> PathBuf {
    let bare = path.with_added_extension("hea");
    if !path.is_file() && bare.is_file() {
        return bare;
    }
    let start = |path: &Path, bytes| {
        Input::open(path).and_then(|input| input.up_to(0, bytes)).unwrap_or_default()
    };
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let lists_it = |header: &PathBuf| {
        let text = text::decode_file(&start(header, SEARCHED_BYTES));
        text.lines().skip(1).any(|line| {
            line.split_whitespace().next().and_then(|file| file.rsplit('/').next()) == Some(&name)
        })
    };
    let beside = |extension| file_beside(path, extension);
    let header = match extension(path).as_str() {
        // PhysioNet's are of version 4. A later version is whole in itself.
        "mat" if start(path, 6) == b"MATLAB" => None,
        "dat" | "mat" => beside("hea")
            .filter(lists_it)
            .or_else(|| beside("vhdr").filter(|_| extension(path) == "dat")),
        "eeg" | "seg" | "avg" | "vmrk" | "amrk" => beside("vhdr").or_else(|| beside("ahdr")),
        "txt" | "bin" => {
            beside("inf").filter(|header| Format::of(header).ok() == Some(Some(Format::CardioLab)))
        }
        "info" => beside("mat"),
        "fdt" => beside("set"),
        _ => None,
    };
    header.unwrap_or_else(|| path.to_owned())
}
