//! The numbers by which a file names its blocks and its tags.

pub(super) mod block {
    pub(crate) const MEASUREMENT_INFO: i32 = 101;
    pub(crate) const RAW_DATA: i32 = 102;
    pub(crate) const EVOKED: i32 = 104;
    pub(crate) const ASPECT: i32 = 105;
    pub(crate) const CONTINUOUS_DATA: i32 = 112;
    pub(crate) const CHANNEL_INFO: i32 = 113;
    pub(crate) const REFERENCE: i32 = 118;
    pub(crate) const SHIELDED_RAW_DATA: i32 = 119;
    pub(crate) const PROJECTOR: i32 = 314;
    pub(crate) const SOURCE_SPACE: i32 = 351;
    pub(crate) const FORWARD_SOLUTION: i32 = 352;
    pub(crate) const PARENT_MRI: i32 = 353;
    pub(crate) const PARENT_MEASUREMENT: i32 = 354;
    pub(crate) const NAMED_MATRIX: i32 = 357;
    pub(crate) const BAD_CHANNELS: i32 = 359;
    pub(crate) const EVENTS: i32 = 361;
    pub(crate) const EPOCHS: i32 = 373;
    pub(crate) const ANNOTATIONS: i32 = 3810;
}

pub(super) mod tag {
    pub(crate) const FILE_ID: i32 = 100;
    pub(crate) const BLOCK_START: i32 = 104;
    pub(crate) const BLOCK_END: i32 = 105;
    pub(crate) const REFERENCE_ROLE: i32 = 115;
    pub(crate) const REFERENCE_FILE_NAME: i32 = 118;
    pub(crate) const RATE: i32 = 201;
    pub(crate) const CHANNEL_INFO: i32 = 203;
    pub(crate) const MEASUREMENT_DATE: i32 = 204;
    pub(crate) const COMMENT: i32 = 206;
    pub(crate) const FIRST_SAMPLE: i32 = 208;
    pub(crate) const ASPECT_KIND: i32 = 210;
    pub(crate) const TRANSFORM: i32 = 222;
    pub(crate) const FIRST_TIME: i32 = 229;
    pub(crate) const CHANNEL_NAME: i32 = 258;
    pub(crate) const DATA_BUFFER: i32 = 300;
    pub(crate) const DATA_SKIP: i32 = 301;
    pub(crate) const EPOCH: i32 = 302;
    pub(crate) const DATA_SKIP_SAMPLES: i32 = 303;
    pub(crate) const SUBJECT: i32 = 410;
    pub(crate) const PROJECTOR_VECTORS: i32 = 3415;
    pub(crate) const PROJECTOR_CHANNELS: i32 = 3417;
    pub(crate) const COLUMN_NAMES: i32 = 3503;
    pub(crate) const FRAME: i32 = 3506;
    pub(crate) const CHANNEL_NAMES: i32 = 3507;
    pub(crate) const POINTS: i32 = 3510;
    pub(crate) const NORMALS: i32 = 3511;
    pub(crate) const SELECTION: i32 = 3513;
    pub(crate) const SOURCE_SPACE_ID: i32 = 3517;
    pub(crate) const GAIN: i32 = 3520;
    pub(crate) const ORIENTATION: i32 = 3521;
    pub(crate) const PROJECTOR_IS_ACTIVE: i32 = 3560;
    pub(crate) const EVENT_LIST: i32 = 3561;
    pub(crate) const ANNOTATION_ONSETS: i32 = 3568;
    pub(crate) const ANNOTATION_ENDS: i32 = 3569;
    pub(crate) const TRIANGLES: i32 = 3591;
    pub(crate) const USED_TRIANGLES: i32 = 3593;
}

pub(super) mod frame {
    pub(crate) const HEAD: f64 = 4.0;
    pub(crate) const MRI: f64 = 5.0;
}
