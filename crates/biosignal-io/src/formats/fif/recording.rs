//! Continuous data, epochs and averages, in one file or split over several.

use std::path::Path;
use std::sync::Arc;

use super::channels::{add_projectors, described};
use super::codes::{block, tag};
use super::tree::Block;
use crate::model::Calibration;
use crate::model::limits::check_expansion;
use crate::shared::array::{Matrix, Values};
use crate::shared::assembly::{Stack, Timeline};
use crate::shared::contents::{Contents, Samples};
use crate::shared::eeg::{epoch_markers, joined};
use crate::shared::folder::Folder;
use crate::shared::options::Options;
use crate::{Error, Fault, Marker, StartTime};

const CONTINUOUS: [i32; 3] = [block::RAW_DATA, block::CONTINUOUS_DATA, block::SHIELDED_RAW_DATA];
const NEXT_FILE: f64 = 2.0;
const STANDARD_ERROR: f64 = 101.0;
/// Each is held open.
const MAX_FILES: usize = 256;

/// What has been gathered from the files so far.
struct Gathered {
    channels: usize,
    rate_hz: f64,
    timeline: Timeline,
    markers: Vec<Marker>,
    epochs: usize,
    /// The samples between the start of the measurement and the first that was kept.
    first_sample: Option<f64>,
}

pub(crate) fn contents(path: &Path, options: &Options) -> Result<Contents, Error> {
    let (first, mut folder) = (Block::of_file(path)?, Folder::of(path)?);
    let info = first.first(block::MEASUREMENT_INFO).ok_or(Fault::OtherFormat {
        found: "a FIF file without a measurement",
        remedy: "give one of raw data, epochs or averages",
    })?;
    let (mut described, rate_hz) = (described(info)?, info.number(tag::RATE));
    add_projectors(info, &mut described)?;
    let count = described.len();
    let mut gathered = Gathered {
        channels: count,
        rate_hz: rate_hz.unwrap_or(f64::NAN),
        timeline: Timeline::new(count),
        markers: Vec::new(),
        epochs: 0,
        first_sample: None,
    };
    gathered.add(&first)?;
    let (mut next, mut seen) = (next_file(&first), vec![path.canonicalize().map_err(Fault::Io)?]);
    while let Some(name) = next {
        let [named, real] = folder.find(path, &name)?;
        if seen.contains(&real) || seen.len() == MAX_FILES {
            return Err(Fault::OverLimit(format!(
                "it is split over more than {MAX_FILES} files, or in a circle"
            ))
            .into());
        }
        let file = Block::of_file(&real).and_then(|file| gathered.add(&file).map(|()| file));
        next = next_file(&file.map_err(|fault| Error::new(named, fault))?);
        seen.push(real);
    }

    let Gathered { timeline, mut markers, epochs, first_sample, .. } = gathered;
    let mut channels = Vec::new();
    for mut own in described {
        let range = if first_sample.is_some() { own.range } else { 1.0 };
        own.channel.calibration = Some(Calibration::of_step(own.calibration * range, 0.0)?);
        channels.push(own.channel);
    }
    let bytes = folder.bytes().saturating_add(path.metadata().map_err(Fault::Io)?.len());
    let length = check_expansion(timeline.length() as u128, count, bytes)?;
    let mut contents = Contents::new(rate_hz, length, channels, timeline).calibrated(None, options);
    contents.warnings.extend(joined(epochs, "epoch"));
    if let Some(delay) = first_sample.map(|first| first / gathered.rate_hz) {
        markers.extend(annotations(&first, delay)?);
        contents.start_time = start_time(info).and_then(|start| start.later_by(delay));
    }
    Ok(Contents { parts: folder.into_paths(), ..contents.with_markers(markers) })
}

impl Gathered {
    fn add(&mut self, file: &Block) -> Result<(), Fault> {
        if let Some(data) = CONTINUOUS.iter().find_map(|&kind| file.first(kind)) {
            self.add_buffers(data)
        } else if let Some(epochs) = file.first(block::EPOCHS) {
            self.add_epochs(epochs)
        } else {
            file.all(block::EVOKED).into_iter().try_for_each(|average| self.add_average(average))
        }
    }

    /// A skip counts buffers as long as the next one. Before the first sample it is no gap.
    fn add_buffers(&mut self, data: &Block) -> Result<(), Fault> {
        let (mut skipped_buffers, mut skipped_samples) = (0.0, 0.0);
        for tag in &data.tags {
            match tag.kind {
                tag::DATA_SKIP => skipped_buffers += tag.number().unwrap_or(0.0),
                tag::DATA_SKIP_SAMPLES => skipped_samples += tag.number().unwrap_or(0.0),
                tag::DATA_BUFFER => {
                    let buffer = self.matrix(tag.array()?.1, false)?;
                    let (length, skipped) = (
                        buffer.length(),
                        skipped_samples + skipped_buffers * buffer.length() as f64,
                    );
                    match self.first_sample {
                        None => {
                            self.first_sample =
                                Some(data.number(tag::FIRST_SAMPLE).unwrap_or(0.0) + skipped)
                        }
                        Some(_) => self.timeline.skip(skipped as usize),
                    }
                    self.timeline.append(Arc::new(buffer), 0..length);
                    (skipped_buffers, skipped_samples) = (0.0, 0.0);
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Each event is a sample, a former value and a code, and codes are named as in `left:1;right:2`.
    fn add_epochs(&mut self, epochs: &Block) -> Result<(), Fault> {
        let (shape, values) = epochs.tag(tag::EPOCH).ok_or(Fault::NoSignals)?.array()?;
        let [count, channels, length @ (1..)] = shape[..] else { return Err(Fault::NoSignals) };
        if channels != self.channels {
            return Err(misfit(self.channels));
        }
        let events = epochs.first(block::EVENTS);
        let codes = events.map_or(Ok(Vec::new()), |events| events.numbers(tag::EVENT_LIST))?;
        let names = events.and_then(|events| events.text(tag::COMMENT)).unwrap_or_default();
        let name = |code: String| {
            names
                .split(';')
                .find_map(|entry| {
                    Some(entry.rsplit_once(':').filter(|(_, own)| *own == code)?.0.to_owned())
                })
                .unwrap_or(code)
        };
        let zero = -epochs.number(tag::FIRST_SAMPLE).unwrap_or(0.0) / self.rate_hz;
        for k in 0..count {
            let epoch =
                self.matrix(values.part(k * channels * length, channels * length)?, true)?;
            self.add_epoch(
                epoch,
                length,
                zero,
                codes.get(3 * k + 2).map(|code| name(code.to_string())),
            );
        }
        Ok(())
    }

    /// Its samples are one matrix, or in older files a vector for each channel.
    fn add_average(&mut self, average: &Block) -> Result<(), Fault> {
        let is_signal = |aspect: &&Block| aspect.number(tag::ASPECT_KIND) != Some(STANDARD_ERROR);
        let Some(aspect) = average.all(block::ASPECT).into_iter().find(is_signal) else {
            return Ok(());
        };
        let parts: Vec<Values> =
            aspect.each(tag::EPOCH).map(|tag| Ok(tag.array()?.1)).collect::<Result<_, Fault>>()?;
        let matrices = match &parts[..] {
            [whole] => vec![self.matrix(whole.clone(), true)?],
            _ if parts.len() != self.channels
                || parts.iter().any(|part| part.count() != parts[0].count()) =>
            {
                return Err(misfit(self.channels));
            }
            _ => parts
                .into_iter()
                .map(|part| Matrix::new(part, 1, true))
                .collect::<Result<_, _>>()?,
        };
        let first = average
            .number(tag::FIRST_TIME)
            .or_else(|| Some(average.number(tag::FIRST_SAMPLE)? / self.rate_hz));
        let length = matrices[0].length();
        self.add_epoch(Stack(matrices), length, -first.unwrap_or(0.0), average.text(tag::COMMENT));
        Ok(())
    }

    fn add_epoch(
        &mut self,
        samples: impl Samples + 'static,
        length: usize,
        zero_seconds: f64,
        name: Option<String>,
    ) {
        let start = self.timeline.length();
        self.timeline.append(Arc::new(samples), 0..length);
        let [epoch, zero] =
            epoch_markers(start..self.timeline.length(), zero_seconds, self.rate_hz);
        let event = name.map(|name| Marker::new(zero.onset_seconds, name));
        self.markers.extend([epoch, zero].into_iter().chain(event));
        self.epochs += 1;
    }

    fn matrix(&self, values: Values, by_channel: bool) -> Result<Matrix, Fault> {
        match values.count() % self.channels {
            0 => Matrix::new(values, self.channels, by_channel),
            _ => Err(misfit(self.channels)),
        }
    }
}

fn misfit(channels: usize) -> Fault {
    Fault::Malformed(format!("the samples are not those of {channels} channels"))
}

/// Older programs give the whole path that the file once had.
fn next_file(file: &Block) -> Option<String> {
    let next = file
        .all(block::REFERENCE)
        .into_iter()
        .find(|link| link.number(tag::REFERENCE_ROLE) == Some(NEXT_FILE))?;
    Some(next.text(tag::REFERENCE_FILE_NAME)?.rsplit('/').next()?.to_owned())
}

/// Their times count from the start of the measurement, which is `delay` before the first sample.
fn annotations(file: &Block, delay: f64) -> Result<Vec<Marker>, Fault> {
    let Some(list) = file.first(block::ANNOTATIONS) else { return Ok(Vec::new()) };
    let times =
        list.numbers(tag::ANNOTATION_ONSETS)?.into_iter().zip(list.numbers(tag::ANNOTATION_ENDS)?);
    let marker = |((onset, end), text): ((f64, f64), String)| Marker {
        onset_seconds: onset - delay,
        duration_seconds: (end > onset).then_some(end - onset),
        text,
    };
    Ok(times.zip(list.names(tag::COMMENT)).map(marker).collect())
}

/// Seconds and microseconds since 1970, in UTC. Zero seconds stand for an unknown time.
fn start_time(info: &Block) -> Option<StartTime> {
    let [seconds @ (1.0..), microseconds] = info.numbers(tag::MEASUREMENT_DATE).ok()?[..] else {
        return None;
    };
    StartTime::new(Some([1970, 1, 1]), [0.0; 3])?.later_by(seconds)?.later_by(microseconds / 1e6)
}
