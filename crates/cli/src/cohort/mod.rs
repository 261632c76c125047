//! Many records: in parallel, each into a folder of its own, with one table for all.

mod members;
mod status;
mod table;

use std::collections::HashSet;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use biosignal_io::SampleSource;

use crate::commands::analysis::{self, Analysis};
use crate::earlier::{STATUS, own_json};
use crate::failure::Failure;
use crate::options::common::Common;
use crate::options::record::{Reading, Records};
use crate::options::shard::Shard;
use crate::output::Output;
use crate::progress::Bar;
use crate::terminal::{self, Summary};
use members::Member;
use status::Status;
use table::{LEAD_MEASURES, Row, SUMMARY};

const MAX_LISTED_FAILURES: usize = 20;

pub(crate) fn run<A: Analysis>(
    analysis: &A,
    records: &Records,
    common: &Common,
) -> Result<(), Failure> {
    let (start, mut notes) = (Instant::now(), Vec::new());
    let members = members::list(&records.record, &mut notes)?;
    let inputs: Vec<_> = members.iter().map(|member| member.path.clone()).collect();
    let mut output = Output::create(common, A::COMMAND, &inputs)?;
    let (folder, reading) = (output.folder().to_owned(), &records.reading);
    notes.extend(check_earlier_study(&folder, A::COMMAND, &members)?);
    let settings = format!(
        "{} {:?}",
        analysis.settings(),
        (env!("CARGO_PKG_VERSION"), reading, common.seed, common.no_report)
    );
    let status_of = |member: &Member| Status::read(&folder.join(&member.name), &settings);

    let Shard { number, count } = records.shard.unwrap_or(Shard { number: 1, count: 1 });
    let own: Vec<&Member> = members.iter().skip(number - 1).step_by(count).collect();
    let is_done = |member: &Member| {
        status_of(member)
            .is_some_and(|status| status.is_current(&member.path, &folder.join(&member.name)))
    };
    let due: Vec<&Member> = own.iter().copied().filter(|member| !is_done(member)).collect();
    let is_replaced = |member: &&&Member| {
        own_json(&folder.join(&member.name).join(STATUS)).is_some_and(|own| own["cause"].is_null())
    };
    notes.extend(Some(due.iter().filter(is_replaced).count()).filter(|&count| count > 0).map(|count| {
        format!("The earlier results of {} were replaced, as the options or the files have changed.", terminal::counted(count, "record"))
    }));
    in_parallel(&due, common.thread_count(), |member, threads| {
        analyse(
            analysis,
            member,
            reading,
            &settings,
            &common.for_member(folder.join(&member.name), threads),
        )
    })?;

    // With those of other shards, so that the last to finish leaves the whole table.
    let row = |own| Some(Row { status: status_of(own)?, name: &own.name, path: &own.path });
    let rows: Vec<Row> = members.iter().filter_map(row).collect();
    output.file(SUMMARY, |out| table::write_summary(out, &rows))?;
    let mut leads = table::lead_measures(&folder, &rows).peekable();
    if leads.peek().is_some() || folder.join(LEAD_MEASURES).is_file() {
        output.file(LEAD_MEASURES, |out| table::write_leads(out, leads))?;
    }
    let causes: Vec<String> = due
        .iter()
        .filter_map(|member| Some(format!("Failed: {}", status_of(member)?.cause()?)))
        .collect();
    notes.extend(causes.iter().take(MAX_LISTED_FAILURES).cloned());
    let shard = if count > 1 { format!(", shard {number} of {count}") } else { String::new() };
    let facts = vec![
        (
            "Analysed",
            format!("{}, in {:.1} s", due.len() - causes.len(), start.elapsed().as_secs_f64()),
        ),
        ("Already done", (own.len() - due.len()).to_string()),
        ("Failed", causes.len().to_string()),
    ];
    let summary =
        Summary::new(format!("{}{shard}", terminal::counted(own.len(), "record")), facts, notes);
    terminal::summary(&Summary { written: output.finish()?, ..summary });
    if !own.is_empty() && causes.len() == own.len() {
        Err(Failure::AllFailed(folder.join(SUMMARY)))
    } else {
        Ok(())
    }
}

/// Refuses a folder that holds another command's study. Tells of records that its table will lose.
fn check_earlier_study(
    folder: &Path,
    command: &str,
    members: &[Member],
) -> Result<Option<String>, Failure> {
    let (earlier, names) = (table::earlier_records(folder), members.iter().map(|own| &own.name));
    let present: HashSet<&String> = names.clone().collect();
    let dropped: Vec<&String> = earlier.iter().filter(|name| !present.contains(name)).collect();
    let statuses =
        names.chain(dropped.clone()).filter_map(|name| own_json(&folder.join(name).join(STATUS)));
    if let Some(other) =
        statuses.filter(|own| own["cause"].is_null()).find(|own| own["command"] != command)
    {
        let command = other["command"].as_str().unwrap_or_default().to_owned();
        return Err(Failure::OtherStudy { folder: folder.to_owned(), command });
    }
    Ok(dropped.first().map(|first| {
        let count = terminal::counted(dropped.len(), "earlier record");
        format!("{SUMMARY} no longer lists {count} that this run was not given, such as {first}. Their folders remain.")
    }))
}

/// A record's failure is noted in its folder. Only one to write that note ends the run.
fn analyse<A: Analysis>(
    analysis: &A,
    member: &Member,
    reading: &Reading,
    settings: &str,
    common: &Common,
) -> Result<(), Failure> {
    // An interrupted run must not leave new results under the old settings.
    let _ = common.out.as_ref().map(|folder| std::fs::remove_file(folder.join(STATUS)));
    let mut inputs = serde_json::Value::Null;
    let outcome = reading.reader().open(&member.path).map_err(Failure::from).and_then(|file| {
        inputs = status::stamps(file.paths());
        let (summary, cells) = analysis::on_file(analysis, &member.path, &file, common)?;
        Ok((cells, summary.written.names))
    });
    Status::new(settings, inputs, outcome).write(A::COMMAND, common)
}

/// Each worker takes whole records, so no more are in memory than there are threads.
fn in_parallel(
    members: &[&Member],
    threads: usize,
    work: impl Fn(&Member, usize) -> Result<(), Failure> + Sync,
) -> Result<(), Failure> {
    let (workers, bar) = (threads.min(members.len()), Bar::of_records(members.len()));
    let next = AtomicUsize::new(0);
    let worker = |_: rayon::BroadcastContext| {
        while let Some(member) = members.get(next.fetch_add(1, Ordering::Relaxed)) {
            work(member, threads / workers)
                .inspect_err(|_| next.store(members.len(), Ordering::Relaxed))?;
            bar.advance();
        }
        Ok(())
    };
    rayon::ThreadPoolBuilder::new()
        .num_threads(workers.max(1))
        .build()?
        .broadcast(worker)
        .into_iter()
        .collect()
}
