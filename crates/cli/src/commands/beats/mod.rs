//! `biotensor beats`.

pub(crate) mod page;
pub(crate) mod stretches;

use std::io::{self, Write};
use std::ops::Range;

use af_analysis::{Beat, BeatClass, BeatFinder, BeatMethod, BeatTable};
use biosignal_io::wfdb::Annotation;
use serde_json::{Value, json};

use self::stretches::pairs_of;
use crate::commands::analysis::{Analysis, Span, Subject, notes};
use crate::failure::Failure;
use crate::options::common::Common;
use crate::options::record::Records;
use crate::options::values::one_of;
use crate::output;
use crate::progress::Bar;
use crate::terminal::Summary;

#[derive(clap::Args)]
#[command(mut_arg("record", |record| record.required(true)))]
pub(crate) struct Arguments {
    #[command(flatten)]
    pub(crate) records: Records,
    #[command(flatten)]
    span: Span,

    /// How to find the waves
    #[arg(long, default_value = "auto", value_parser = one_of(BeatMethod::ALL, BeatMethod::name))]
    method: BeatMethod,
    #[command(flatten)]
    pub(crate) common: Common,
}

impl Analysis for Arguments {
    const COMMAND: &str = "beats";

    fn span(&self) -> Span {
        self.span
    }

    fn settings(&self) -> String {
        format!("{:?}", (BeatFinder::new().method(self.method), self.span))
    }

    fn analyse(&self, subject: &Subject, common: &Common) -> Result<(Summary, Value), Failure> {
        let (source, finder) = (subject.source, BeatFinder::new().method(self.method));
        let (table, seconds) = common.timed(Bar::of_steps, |bar| finder.table(source, bar))?;
        let table = table.map_err(|cause| subject.failure(cause))?;

        let mut output = subject.output(Self::COMMAND, common)?;
        output.file("beats.csv", |out| write_table(out, &table))?;
        subject.annotate(&mut output, "beats", |start| annotations(&table, start))?;

        let count =
            |class: BeatClass| table.classes().iter().filter(|&&other| other == class).count();
        let classes = BeatClass::ALL.iter().filter(|&&class| count(class) > 0);
        let classes = Vec::from_iter(
            classes.map(|&class| format!("{} {}", count(class), class.name().replace('-', " "))),
        );
        let (rr, qrs, qt) = (table.median_rr_ms(), table.median_qrs_ms(), table.median_qt_ms());
        let told = |ms: Option<f64>| ms.map_or("none".into(), |ms| format!("{ms:.0} ms (median)"));
        let mut facts = vec![
            subject.recording(table.beats().len()),
            ("RR interval", told(rr)),
            ("QRS duration", told(qrs)),
            ("QT interval", told(qt)),
        ];
        let hrv = table.variability();
        let (sdnn, rmssd) = (hrv.and_then(|hrv| hrv.sdnn_ms), hrv.and_then(|hrv| hrv.rmssd_ms));
        facts.extend(sdnn.zip(rmssd).map(|(sdnn, rmssd)| {
            ("Variability", format!("SDNN {sdnn:.0} ms, RMSSD {rmssd:.0} ms, over normal beats"))
        }));
        facts.extend((!classes.is_empty()).then(|| ("Classes", classes.join(", "))));
        facts.push(("Method", format!("{}, in {seconds:.3} s", self.method.name())));
        let mut cells = json!({
            "length_seconds": subject.seconds(),
            "beat_count": table.beats().len(),
            "median_rr_ms": rr,
            "median_qrs_ms": qrs,
            "median_qt_ms": qt,
            "noise_seconds": table.noise().iter().map(Range::len).sum::<usize>() as f64 / source.rate_hz(),
            "mean_rr_ms": hrv.map(|hrv| hrv.mean_rr_ms),
            "sdnn_ms": sdnn,
            "rmssd_ms": rmssd,
            "pnn50_percent": hrv.and_then(|hrv| hrv.pnn50_percent),
        });
        for &class in BeatClass::ALL {
            cells[format!("{}_count", class.name().replace('-', "_"))] = count(class).into();
        }
        let mut fields = subject.fields(json!({ "method": self.method.name(), "seconds": seconds, "noise": pairs_of(table.noise()) }));
        output::extend(&mut fields, cells.clone());
        let summary = Summary::new(subject.name.clone(), facts, notes(table.warnings()));
        let page = |summary: &Summary| page::render(subject, table.beats(), table.noise(), summary);
        Ok((output.conclude(fields, summary, page)?, cells))
    }
}

fn write_table(out: &mut dyn Write, table: &BeatTable) -> io::Result<()> {
    writeln!(out, "qrs_onset,r_peak,qrs_offset,t_offset,p_onset,p_peak,p_offset,class")?;
    for ((beat, class), wave) in table.beats().iter().zip(table.classes()).zip(table.p_waves()) {
        let p_marks = wave.map_or([None; 3], |wave| [wave.onset, wave.peak, wave.offset].map(Some));
        for mark in [beat.qrs_onset, Some(beat.r_peak), beat.qrs_offset, beat.t_offset]
            .into_iter()
            .chain(p_marks)
        {
            mark.map_or(Ok(()), |sample| write!(out, "{sample}"))?;
            out.write_all(b",")?;
        }
        writeln!(out, "{class}")?;
    }
    Ok(())
}

/// A boundary's number tells its wave: 1 for the QRS complex, 2 for the T wave.
fn annotations(table: &BeatTable, start: usize) -> Vec<Annotation> {
    let of_beat = |(beat, class): (&Beat, &BeatClass)| {
        let marks = [
            (beat.qrs_onset, "(", 1),
            (Some(beat.r_peak), class.symbol(), 0),
            (beat.qrs_offset, ")", 1),
            (beat.t_offset, ")", 2),
        ];
        marks.into_iter().filter_map(move |(sample, symbol, wave)| {
            Some(Annotation::new(start + sample?, symbol).with_number(wave))
        })
    };
    table.beats().iter().zip(table.classes()).flat_map(of_beat).collect()
}
