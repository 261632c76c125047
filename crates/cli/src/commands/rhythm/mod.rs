//! `biotensor rhythm`.

mod files;
pub(crate) mod intervals;
pub(crate) mod loadings;
mod page;
pub(crate) mod summary;

use std::path::PathBuf;

use af_analysis::{BeatMethod, BeatWindow, Classifier, RhythmMethod, Simulator};

use serde_json::Value;
use tensor_decomp::faer::Mat;

use crate::commands::analysis::{Analysis, KnownBeats, Span, Subject};
use crate::failure::Failure;
use crate::options::common::Common;
use crate::options::record::Records;
use crate::options::values::{Given, one_of};
use crate::progress::Bar;
use crate::terminal::Summary;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    pub(crate) records: Records,
    #[command(flatten)]
    span: Span,
    #[command(flatten)]
    known_beats: KnownBeats,
    /// Classify the RR intervals in this text file, in seconds or milliseconds, in place of a record
    #[arg(long, value_name = "FILE", conflicts_with_all = ["record", "method", "window", "beats", "rank", "error_curve", "frequencies"])]
    pub(crate) intervals: Option<PathBuf>,
    /// How to tell AF: from RR intervals and P waves, from RR intervals alone, or as published
    #[arg(long, default_value = "auto", value_parser = one_of(RhythmMethod::ALL, RhythmMethod::name))]
    method: RhythmMethod,
    /// The part of each beat in the tensor [default: warped for moghaddasi, else anchored]
    #[arg(long, value_parser = one_of(BeatWindow::ALL, BeatWindow::name))]
    window: Option<BeatWindow>,
    /// How to find the beats [default: hilbert for moghaddasi, else auto]
    #[arg(long, value_name = "METHOD", conflicts_with = "beats_from", value_parser = one_of(BeatMethod::ALL, BeatMethod::name))]
    beats: Option<BeatMethod>,
    /// The number of components of the tensor
    #[arg(long, value_name = "R", default_value_t = 2, value_parser = clap::value_parser!(u8).range(1..=16))]
    rank: u8,
    /// The highest rank of the error-against-rank curve; 0 for none
    #[arg(long, value_name = "R", default_value_t = 5, value_parser = clap::value_parser!(u8).range(0..=16))]
    error_curve: u8,
    /// Also measure the atrial dominant frequency in each episode
    #[arg(long)]
    frequencies: bool,
    #[command(flatten)]
    pub(crate) common: Common,
}

impl Arguments {
    fn classifier(&self) -> Classifier {
        Classifier::new()
            .method(self.method)
            .given(self.window, Classifier::window)
            .given(self.beats, Classifier::beats)
            .rank(self.rank.into())
            .error_curve_up_to(self.error_curve.into())
            .frequencies(self.frequencies)
            .seed(self.common.seed)
    }
}

impl Analysis for Arguments {
    const COMMAND: &str = "rhythm";

    fn simulator(&self) -> Simulator {
        Simulator::paroxysmal()
    }

    fn span(&self) -> Span {
        self.span
    }

    fn settings(&self) -> String {
        format!("{:?}", (self.classifier(), self.span, &self.known_beats))
    }

    fn analyse(&self, subject: &Subject, common: &Common) -> Result<(Summary, Value), Failure> {
        let (source, classifier) = (
            subject.source,
            self.classifier().given(self.known_beats.of(subject)?, Classifier::known_beats),
        );
        let (rhythm, seconds) =
            common.timed(Bar::of_steps, |bar| classifier.classify_observed(source, bar))?;
        let rhythm = rhythm.map_err(|cause| subject.failure(cause))?;

        let (mut output, none) = (subject.output(Self::COMMAND, common)?, Mat::new());
        for mode in 0..3 {
            let factor = rhythm.loadings().and_then(|loadings| loadings.model().factor(mode));
            output.matrix(&format!("factor-{mode}.npy"), factor.unwrap_or(none.as_ref()))?;
        }
        subject.annotate(&mut output, "rhythm", |start| files::annotations(&rhythm, start))?;
        let (fields, summary) =
            (files::result(subject, &rhythm, seconds), summary::of(subject, &rhythm, seconds));
        let summary =
            output.conclude(fields, summary, |summary| page::render(subject, &rhythm, summary))?;
        Ok((summary, files::cells(subject, &rhythm)))
    }
}
