//! The tags that are read: a group and an element. None is about the patient.

pub(super) const TRANSFER_SYNTAX: u32 = 0x0002_0010;
pub(super) const ACQUISITION_TIME: u32 = 0x0008_002a;
pub(super) const CODE: u32 = 0x0008_0100;
pub(super) const CODE_MEANING: u32 = 0x0008_0104;
pub(super) const DELAY_MS: u32 = 0x0018_1068;
pub(super) const ORIGINALITY: u32 = 0x003a_0004;
pub(super) const CHANNEL_COUNT: u32 = 0x003a_0005;
pub(super) const SAMPLE_COUNT: u32 = 0x003a_0010;
pub(super) const RATE_HZ: u32 = 0x003a_001a;
pub(super) const GROUP_LABEL: u32 = 0x003a_0020;
pub(super) const CHANNELS: u32 = 0x003a_0200;
pub(super) const CHANNEL_LABEL: u32 = 0x003a_0203;
pub(super) const SOURCE: u32 = 0x003a_0208;
pub(super) const SENSITIVITY: u32 = 0x003a_0210;
pub(super) const UNIT: u32 = 0x003a_0211;
pub(super) const CORRECTION: u32 = 0x003a_0212;
pub(super) const BASELINE: u32 = 0x003a_0213;
pub(super) const SKEW_SECONDS: u32 = 0x003a_0214;
pub(super) const SKEW_SAMPLES: u32 = 0x003a_0215;
pub(super) const OFFSET_SECONDS: u32 = 0x003a_0218;
pub(super) const WAVEFORMS: u32 = 0x5400_0100;
pub(super) const SAMPLE_TYPE: u32 = 0x5400_1006;
pub(super) const PADDING: u32 = 0x5400_100a;
pub(super) const SAMPLES: u32 = 0x5400_1010;
pub(super) const ITEM: u32 = 0xfffe_e000;
pub(super) const ITEM_END: u32 = 0xfffe_e00d;
pub(super) const SEQUENCE_END: u32 = 0xfffe_e0dd;

/// Where a file does not state its elements' types, a reader must know its sequences.
pub(super) const SEQUENCES: [u32; 4] = [WAVEFORMS, CHANNELS, SOURCE, UNIT];
