//! What every decomposition writes: arrays, `result.json`, a report and a summary.

use std::path::{Path, PathBuf};

use biosignal_io::npy::{self, Layout};
use serde_json::{Value, json};
use tensor_decomp::faer::{ColRef, MatRef};
use tensor_decomp::tensor_core::{Tensor, TensorView};
use tensor_decomp::{Influence, Stop, Team, TensorSource};

use super::input::Input;
use crate::failure::Failure;
use crate::options::common::Common;
use crate::output::Output;
use crate::report::{Ink, Page, Plot};
use crate::terminal::{self, Summary};

const ERROR_LABEL: &str = "Relative error (base-10 logarithm)";
const MAX_POINTS: usize = 600;
const MAX_LABELS: usize = 12;

pub(super) struct Findings {
    command: &'static str,
    title: &'static str,
    fields: Value,
    facts: Vec<(&'static str, String)>,
    notes: Vec<String>,
    /// The files that were read, which no result may replace.
    pub(super) inputs: Vec<PathBuf>,
    /// Name, shape and column-major values.
    arrays: Vec<(String, Vec<usize>, Vec<f64>)>,
    /// Heading, caption, legend and plots.
    sections: Vec<(&'static str, String, Vec<String>, Vec<Plot>)>,
}

impl Findings {
    pub(super) fn new(
        command: &'static str,
        title: &'static str,
        input: &Input,
        method: &str,
        seconds: f64,
    ) -> Self {
        Self::of_file(command, title, (&input.path, input.shape()), method, seconds)
    }

    /// Of a tensor that need not be dense.
    pub(super) fn of_file(
        command: &'static str,
        title: &'static str,
        (path, shape): (&Path, &[usize]),
        method: &str,
        seconds: f64,
    ) -> Self {
        let fields = json!({
            "tensor": path.display().to_string(),
            "shape": shape,
            "method": method,
            "seconds": seconds,
        });
        let facts = vec![
            ("Tensor", listed(shape, " x ")),
            ("Method", format!("{method}, in {seconds:.3} s")),
        ];
        Self {
            command,
            title,
            fields,
            facts,
            notes: Vec::new(),
            inputs: vec![path.to_owned()],
            arrays: Vec::new(),
            sections: Vec::new(),
        }
    }

    /// A field of `result.json`, and the same in words.
    pub(super) fn fact(
        &mut self,
        field: &str,
        value: impl Into<Value>,
        label: &'static str,
        text: String,
    ) {
        self.fields[field] = value.into();
        self.facts.push((label, text));
    }

    pub(super) fn relative_error(&mut self, error: f64) {
        self.fact("relative_error", error, "Relative error", format!("{error:.4e}"));
    }

    pub(super) fn convergence(&mut self, errors: &[f64], stop: Stop) {
        self.descent(("error_history", "error"), errors, stop);
    }

    /// The convergence of a fit that lowers this measure, whose history goes into this field.
    pub(super) fn descent(&mut self, (field, measure): (&str, &str), errors: &[f64], stop: Stop) {
        self.fact("iterations", errors.len(), "Iterations", errors.len().to_string());
        self.fact("stop", stop.name(), "Stop", stop.name().replace('-', " "));
        self.fields[field] = errors.into();
        let points: Vec<_> = (1..).map(f64::from).zip(errors.iter().map(logarithm)).collect();
        // Wide enough for whole iterations, and for a settled error to look flat.
        let corners =
            points.last().map(|&(_, error)| [(0.0, error.floor()), (5.0, error.floor() + 1.0)]);
        let held: Vec<_> = corners.into_iter().flatten().chain(points.iter().copied()).collect();
        let mut plot = Plot::around("Iteration", &ERROR_LABEL.replace("error", measure), &held);
        plot.dotted_line(Ink::Found, points);
        let caption = format!("The {measure} after each iteration, from the start that won.");
        self.sections.push(("Convergence", caption, Vec::new(), vec![plot]));
    }

    pub(super) fn errors_by_rank(&mut self, errors: &[f64], consistency_percent: &[Option<f64>]) {
        self.fields["core_consistency_curve_percent"] = consistency_percent.into();
        self.fields["error_curve"] = errors.into();
        if !errors.is_empty() {
            let plot = Plot::of_ranks(ERROR_LABEL, errors.iter().map(logarithm));
            let known = consistency_percent.iter().map_while(|&percent| Some(percent?.max(0.0)));
            let consistency = Plot::of_ranks("Core consistency (%, from 0 up)", known);
            let caption = "The ranks that were tried for the estimate. The core consistency falls once there are too many terms.";
            self.sections.push((
                "Error against rank",
                caption.into(),
                Vec::new(),
                vec![plot, consistency],
            ));
        }
    }

    /// Each sample's residual against its leverage, with the outliers named.
    pub(super) fn influence(&mut self, axis: usize, influence: &Influence) {
        let (leverages, residuals, outlying) =
            (influence.leverages(), influence.residuals(), influence.outlying_samples());
        self.field("sample_leverages", leverages);
        self.field("sample_residuals", residuals);
        let words = format!("{} of {} along axis {axis}", outlying.len(), leverages.len());
        self.fact("outlying_samples", outlying, "Outlying samples", words);
        self.notes(influence.note());

        let point = |sample: usize| (leverages[sample], residuals[sample]);
        let ink =
            |sample| if outlying.binary_search(&sample).is_ok() { Ink::Doubt } else { Ink::Found };
        let shown = (0..leverages.len()).filter(|&sample| !residuals[sample].is_nan());
        let stride = leverages.len().div_ceil(MAX_POINTS);
        let shown =
            shown.filter(|sample| sample % stride == 0 || outlying.binary_search(sample).is_ok());
        let dots: Vec<_> = shown.map(|sample| (ink(sample), point(sample))).collect();
        let held: Vec<_> =
            dots.iter().map(|&(_, point)| point).chain([(0.0, 0.0), (1.0, 0.0)]).collect();
        let mut plot = Plot::around("Leverage", "Residual (root mean square)", &held);
        plot.dots(&dots);
        outlying
            .iter()
            .take(MAX_LABELS)
            .for_each(|&sample| plot.label(point(sample), &sample.to_string()));
        let caption = "A dot for each sample. One far up is fitted badly, and one far right has a term to itself. Outliers are numbered.";
        self.sections.push(("Samples", caption.into(), Vec::new(), vec![plot]));
    }

    pub(super) fn notes(&mut self, notes: impl IntoIterator<Item = impl ToString>) {
        self.notes.extend(notes.into_iter().map(|note| note.to_string()));
    }

    pub(super) fn tensor(&mut self, name: String, tensor: TensorView<'_, f64>) {
        self.arrays.push((name, tensor.shape().to_vec(), tensor.as_slice().to_vec()));
    }

    /// How many numbers a compressed model holds.
    pub(super) fn stored(
        &mut self,
        field: &str,
        label: &'static str,
        stored: usize,
        input: &Input,
    ) {
        let entries: usize = input.shape().iter().product();
        self.fact(field, stored, label, format!("{stored}, for the tensor's {entries}"));
    }

    /// A field of `result.json` alone.
    pub(super) fn field(&mut self, field: &str, value: impl Into<Value>) {
        self.fields[field] = value.into();
    }

    /// Saves a train's cores, and plots the first few fibres along each one's own mode.
    pub(super) fn cores(&mut self, cores: &[Tensor<f64>]) {
        let mut plots = Vec::new();
        for (mode, core) in cores.iter().enumerate() {
            self.tensor(format!("core-{mode}.npy"), core.view());
            if let Ok(fibres) = core.view().unfold(1) {
                plots.push(curves(
                    &format!("Core {mode}"),
                    fibres.as_mat().col_iter().take(Ink::SERIES),
                ));
            }
        }
        self.sections.push((
            "Cores",
            "The first fibres of each core, along its own mode.".into(),
            Vec::new(),
            plots,
        ));
    }

    /// Saves the factors, and plots `column(mode, term)` of each for the first few terms.
    pub(super) fn factors(
        &mut self,
        factors: &[MatRef<'_, f64>],
        caption: &str,
        terms: usize,
        column: impl Fn(usize, usize) -> usize,
    ) {
        let shown = terms.min(Ink::SERIES);
        let mut plots = Vec::new();
        for (mode, factor) in factors.iter().enumerate() {
            self.matrix(format!("factor-{mode}.npy"), *factor);
            plots.push(curves(
                &format!("Factor {mode}"),
                (0..shown)
                    .map(|term| column(mode, term))
                    .filter(|&k| k < factor.ncols())
                    .map(|k| factor.col(k)),
            ));
        }
        let caption = if shown < terms {
            format!("{caption} The first {shown} of {terms} are shown.")
        } else {
            caption.to_owned()
        };
        self.sections.push((
            "Factors",
            caption,
            (0..shown).map(|term| format!("term {term}")).collect(),
            plots,
        ));
    }

    /// A plot for each matrix, of its first few columns, which are terms.
    pub(super) fn terms(
        &mut self,
        heading: &'static str,
        caption: &str,
        matrices: &[(String, MatRef<'_, f64>)],
    ) {
        let shown = matrices.first().map_or(0, |first| first.1.ncols()).min(Ink::SERIES);
        let plots = matrices.iter().map(|(label, own)| curves(label, own.col_iter().take(shown)));
        let legend = (0..shown).map(|term| format!("term {term}")).collect();
        self.sections.push((heading, caption.into(), legend, plots.collect()));
    }

    pub(super) fn matrix(&mut self, name: String, matrix: MatRef<'_, f64>) {
        let values = matrix.col_iter().flat_map(|column| column.iter().copied()).collect();
        self.arrays.push((name, vec![matrix.nrows(), matrix.ncols()], values));
    }

    /// Every process of a job calls this, and the first writes.
    pub(super) fn write(mut self, input: &Input, common: &Common) -> Result<(), Failure> {
        if let Some(name) = input.variable() {
            self.fact("variable", name, "Variable", name.to_owned());
        }
        self.notes(input.notes());
        let sent_bytes = input.job.sent_bytes();
        if let Some(by_rank) = input.passes().map_err(|cause| input.failure(cause))? {
            let (passes, ranks) = (by_rank.iter().sum::<f64>(), by_rank.len());
            self.fact("passes", passes, "Passes over the file", format!("{passes:.2}"));
            if ranks > 1 {
                self.fields["passes_by_rank"] = by_rank.into();
                self.fact(
                    "sent_bytes",
                    sent_bytes,
                    "MPI",
                    format!("{ranks} ranks, each of which sent {sent_bytes} bytes"),
                );
            }
        }
        if input.job.member() > 0 {
            return Ok(());
        }
        self.write_alone(common)
    }

    pub(super) fn write_alone(self, common: &Common) -> Result<(), Failure> {
        let mut output = Output::create(common, self.command, &self.inputs)?;
        for (name, shape, values) in self.arrays {
            output.file(&name, |out| npy::write(out, &shape, Layout::ColumnMajor, values))?;
        }
        let report = |summary: &Summary| {
            let mut page = Page::new(self.title, summary);
            for (heading, caption, legend, plots) in self.sections {
                page.section(heading, &caption);
                page.legend(
                    legend.iter().enumerate().map(|(k, label)| (Ink::Series(k), label.as_str())),
                );
                page.plots(plots);
            }
            Ok(page.finish())
        };
        let summary = Summary::new(self.inputs[0].display().to_string(), self.facts, self.notes);
        terminal::summary(&output.conclude(self.fields, summary, report)?);
        Ok(())
    }
}

fn logarithm(error: &f64) -> f64 {
    error.max(f64::EPSILON).log10()
}

fn curves<'a>(label: &str, columns: impl Iterator<Item = ColRef<'a, f64>>) -> Plot {
    let curve = |column: ColRef<f64>| -> Vec<(f64, f64)> {
        // Each run of entries is shown by its largest, so that no lone peak is lost.
        let run = column.nrows().div_ceil(MAX_POINTS);
        let largest = |first: usize| {
            let indices = first..column.nrows().min(first + run);
            indices.max_by(|&a, &b| column[a].abs().total_cmp(&column[b].abs()))
        };
        (0..column.nrows())
            .step_by(run)
            .filter_map(largest)
            .map(|i| (i as f64, column[i]))
            .collect()
    };
    Plot::of_series("Index", label, columns.map(curve).collect())
}

pub(super) fn listed(numbers: &[usize], separator: &str) -> String {
    numbers.iter().map(usize::to_string).collect::<Vec<_>>().join(separator)
}
