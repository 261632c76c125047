//! Tables with one time for each packet of samples.

use biosignal_io::{Reader, SampleSource};

use crate::support::{Folder, microvolts, notes};

const PACKETS: usize = 120;

/// Checks that exactly the packets `lost` are NaN. `lateness` is in packets.
#[track_caller]
fn check(
    (rate_hz, size): (f64, usize),
    lost: &[usize],
    lateness: impl Fn(usize) -> f64,
    (head, cells): (&str, impl Fn(usize, f64) -> String),
) {
    let kept = (0..PACKETS * size).filter(|n| !lost.contains(&(n / size)));
    let came = |packet: usize| (packet as f64 + 1.0 + lateness(packet)) * size as f64 / rate_hz;
    let rows = kept.map(|n| format!("{},{}\n", cells(n, 1.7e9 + came(n / size)), microvolts(0, n)));
    let text = format!("{head},ecg\n{}", rows.collect::<String>());
    let file = Reader::new().open(Folder::new().file("r.csv", text)).unwrap();
    assert!((file.rate_hz() / rate_hz - 1.0).abs() < 1e-3, "{} Hz", file.rate_hz());
    let recording = file.read_all().unwrap();
    let packets = recording.channels()[0].samples().chunks(size).enumerate();
    let missing = packets.filter(|(_, packet)| packet.iter().all(|x| x.is_nan())).map(|(k, _)| k);
    assert_eq!((Vec::from_iter(missing), file.sample_count()), (lost.to_vec(), PACKETS * size));
    assert_eq!(notes(&file).contains("packets were lost"), !lost.is_empty());
}

/// Evenly spread from 0 to this.
fn jitter(most: f64) -> impl Fn(usize) -> f64 {
    move |packet| most * (packet * packet * 7919 % 101) as f64 / 101.0
}

#[test]
fn lost_packets_are_gaps_and_leave_the_rate_right() {
    let in_ms = || ("timestamp", |_, seconds: f64| format!("{:.0}", 1e3 * seconds));
    check((130.0, 73), &[40, 41, 42], jitter(0.04), in_ms());
    check((130.0, 73), &[], jitter(0.04), in_ms());
    check((500.0, 20), &[9, 30, 33, 70, 71, 100], jitter(0.3), in_ms());
    check((250.0, 5), &Vec::from_iter(20..80), jitter(0.2), in_ms());
}

#[test]
fn packets_that_are_only_late_are_not_lost() {
    // Five come at once, after a stall.
    let stall = |packet| if (50..55).contains(&packet) { 54.0 - packet as f64 } else { 0.0 };
    for lost in [&[][..], &[90]] {
        check((200.0, 10), lost, stall, ("time", |_, seconds| format!("{seconds:.3}")));
    }
}

#[test]
fn packets_are_told_however_they_are_stamped() {
    let (link, lost) = ((200.0, 10), &[40, 41, 77]);
    let first_only = |n, seconds| if n % 10 == 0 { format!("{seconds:.3}") } else { String::new() };
    check(link, lost, jitter(0.1), ("time", first_only));
    let as_written = |n, seconds| format!("{:.6}", seconds + (n % 10) as f64 * 2e-5);
    check(link, lost, jitter(0.1), ("time", as_written));
    check(link, lost, jitter(0.0), ("fs=200\npacket", |n, _| format!("{}", (n / 10 + 200) % 256)));
}

#[test]
fn a_link_that_delivers_in_slots_loses_nothing() {
    let in_ms = || ("timestamp", |_, seconds: f64| format!("{:.0}", 1e3 * seconds));
    // In packets. Each waits for the next slot, so now and then one takes two.
    for slot in [0.75, 0.9, 0.96] {
        let wait = move |packet: usize| slot * (packet as f64 / slot).ceil() - packet as f64;
        check((200.0, 10), &[], wait, in_ms());
    }
    check((200.0, 20), &[10, 35, 60, 85, 110], jitter(0.2), in_ms());
    check((130.0, 73), &[PACKETS - 2], jitter(0.04), in_ms());
}
