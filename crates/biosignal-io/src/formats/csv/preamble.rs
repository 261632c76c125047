//! What the lines above a table state in words.

use super::lines::Line;
use crate::Unit;
use crate::model::lead_name::is_in;
use crate::shared::time_axis::unit_seconds;

/// A word that holds one of these speaks of sampling.
const SAMPLING_STEMS: &str = "sampl abtast messrate échantillon muestreo campionament amostragem";
const HERTZ_WORDS: &str = "hz hertz sps hercios herców гц герц ヘルツ 赫兹 赫茲 헤르츠";
const RATE_WORDS: &str = "fs srate sfreq sr";
/// These name the sampling rate only beside a word for sampling, or with a unit.
const FREQUENCY_STEMS: &str = "rate freq fréq frec";
const INTERVAL_STEMS: &str = "interval period delta increment";
const OTHER_STEMS: &str = "filt notch pass cut band mains line power netz heart pulse herz puls resp stim rr qt pr lp hp original acc gyro";
/// Before a unit, these say that the samples are in it.
const UNIT_WORDS: &str = "unit units in einheit unité unidad unità amplitude voltage";

enum Token {
    Word(String),
    Number(f64),
}

/// The rate, if the lines state one and no other.
pub(super) fn rate_hz(lines: &[Line], separator: u8) -> Option<f64> {
    let mut rates: Vec<(bool, f64)> =
        lines.iter().flat_map(|line| rates_in(&line.text(separator), separator)).collect();
    let is_any_named = rates.iter().any(|&(is_named, _)| is_named);
    rates.retain(|&(is_named, _)| is_named == is_any_named);
    let &(_, rate_hz) = rates.first()?;
    rates.iter().all(|(_, other)| (other / rate_hz - 1.0).abs() < 1e-3).then_some(rate_hz)
}

pub(super) fn states_rate(text: &str, separator: u8) -> bool {
    rates_in(text, separator).iter().any(|&(is_named, _)| is_named)
}

/// Each rate, with whether the words beside it say that it is the sampling rate.
fn rates_in(text: &str, separator: u8) -> Vec<(bool, f64)> {
    let tokens = tokens(text, separator);
    let word = |token: &'_ Token| match token {
        Token::Word(word) => Some(word.clone()),
        Token::Number(_) => None,
    };
    let rate = |(at, token): (usize, &Token)| {
        let Token::Number(number) = *token else { return None };
        let before: Vec<String> = tokens[..at].iter().rev().map_while(word).take(4).collect();
        let after: Vec<String> = tokens[at + 1..].iter().map_while(word).take(3).collect();
        rate_of(&before, number, &after).filter(|&(_, hz)| hz > 0.0 && hz.is_finite())
    };
    tokens.iter().enumerate().filter_map(rate).collect()
}

/// The words `before` are listed backwards.
fn rate_of(before: &[String], number: f64, after: &[String]) -> Option<(bool, f64)> {
    let has =
        |stems: &str| before.iter().any(|word| stems.split(' ').any(|stem| word.contains(stem)));
    let is_other = |word: &String| {
        OTHER_STEMS.split(' ').any(|stem| word == stem || stem.len() > 3 && word.contains(stem))
    };
    let is_sampling =
        has(SAMPLING_STEMS) || before.first().is_some_and(|word| is_in(RATE_WORDS, word));
    let key = || before.iter().take(if is_sampling { 3 } else { 4 });
    let after: Vec<&str> = after.iter().map(String::as_str).collect();
    let hertz =
        |word: &str| is_in(HERTZ_WORDS, word).then_some(1.0).or((word == "khz").then_some(1e3));
    let unit = |of: &dyn Fn(&str) -> Option<f64>| {
        after.first().and_then(|word| of(word)).or(before.first().and_then(|word| of(word)))
    };
    match after[..] {
        [time, "sample", ..] | [time, "per", "sample"] => {
            Some((true, 1.0 / (number * unit_seconds(time)?)))
        }
        ["samples" | "sample", "per", time] | ["samples" | "sample", time, ..]
            if unit_seconds(time) == Some(1.0) =>
        {
            Some((true, number))
        }
        _ if key().any(is_other) && !is_sampling || key().any(|word| word == "original") => None,
        _ if has(INTERVAL_STEMS) || before.iter().take(2).any(|word| word == "dt") => {
            let seconds = unit(&unit_seconds).or(has("delta").then_some(1.0))?;
            Some((true, 1.0 / (number * seconds))).filter(|_| number * seconds < 0.1)
        }
        _ => match unit(&hertz) {
            Some(scale) if is_sampling || before.iter().any(|word| is_in(RATE_WORDS, word)) => {
                Some((true, number * scale))
            }
            // Mains and most filters lie lower.
            Some(scale) => Some((false, number * scale)).filter(|&(_, hz)| {
                hz > 60.0 && !after.iter().any(|word| is_other(&word.to_string()))
            }),
            None => {
                let is_rate =
                    has(FREQUENCY_STEMS) || has("second") || is_in(RATE_WORDS, before.first()?);
                (is_sampling && is_rate).then_some((true, number))
            }
        },
    }
}

/// The one voltage unit that the lines give for all samples, as in `# units: uV`.
pub(super) fn unit(lines: &[Line], separator: u8) -> Option<Unit> {
    let mut units = Vec::new();
    for line in lines {
        for pair in tokens(&line.text(separator), separator).windows(2) {
            if let [Token::Word(key), Token::Word(unit)] = pair
                && is_in(UNIT_WORDS, key)
            {
                units.extend(
                    Some(Unit::from_label(unit)).filter(|unit| unit.in_millivolts().is_some()),
                );
            }
        }
    }
    units.dedup();
    units.pop().filter(|_| units.is_empty())
}

/// A name and a unit for each of so many channels, where they are listed a line each under a line
/// such as `2 channels`.
pub(super) fn channel_list(
    lines: &[Line],
    separator: u8,
    count: usize,
) -> Option<Vec<(String, Unit)>> {
    let announces = |line: &Line| matches!(&tokens(&line.text(separator), separator)[..], [Token::Number(number), Token::Word(word)] if *number == count as f64 && word.starts_with("channel"));
    let first = lines.iter().position(announces)? + 1;
    let entry =
        |[name, unit]: &[Line; 2]| (name.text(separator), Unit::from_label(&unit.text(separator)));
    let list: Vec<_> =
        lines.get(first..first + 2 * count)?.as_chunks().0.iter().map(entry).collect();
    list.iter().any(|(_, unit)| unit.in_millivolts().is_some()).then_some(list)
}

/// Words in lower case, and numbers.
fn tokens(text: &str, separator: u8) -> Vec<Token> {
    let (lower, mut tokens) = (text.to_lowercase(), Vec::new());
    let mut rest = &*lower;
    while let Some(start) = rest.find(char::is_alphanumeric) {
        let is_fraction =
            rest[..start].ends_with('.') && rest[..start - 1].ends_with([' ', '=', '\t']);
        rest = &rest[start - usize::from(is_fraction)..];
        let (token, length) = number(rest, separator).unwrap_or_else(|| {
            let length = rest
                .char_indices()
                .skip(1)
                .find(|(_, c)| !c.is_alphanumeric())
                .map_or(rest.len(), |(at, _)| at);
            (Token::Word(rest[..length].to_owned()), length)
        });
        tokens.push(token);
        rest = &rest[length..];
    }
    tokens
}

/// The number at the start of a text, and its bytes.
fn number(text: &str, separator: u8) -> Option<(Token, usize)> {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let whole = digits(0);
    let is_in_hertz = |end: usize| text[end..].trim_start().starts_with('h');
    let mut end = match text[whole..].bytes().next() {
        Some(b'.') => digits(whole + 1),
        Some(b',') if separator != b',' || is_in_hertz(digits(whole + 1)) => digits(whole + 1),
        _ => whole,
    };
    let exponent = ["e-", "e+", "e"].iter().find(|mark| text[end..].starts_with(**mark));
    if let Some(from) =
        exponent.map(|mark| end + mark.len()).filter(|&from| end > 0 && digits(from) > from)
    {
        end = digits(from);
    }
    let number: f64 = text[..end].replace(',', ".").parse().ok()?;
    // Nothing is sampled at 1.000 Hz to the thousandth.
    let is_thousands = whole == 1 && end == 5 && number >= 1.0 && is_in_hertz(end);
    Some((Token::Number(if is_thousands { (1e3 * number).round() } else { number }), end))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rate_is_found_in_any_words_and_a_filter_is_none() {
        let rates = |text| rates_in(text, b',').into_iter().map(|(_, hz)| hz).collect::<Vec<_>>();
        for text in [
            "Sample Rate,2000 hertz",
            "# fs=2000",
            "%Sampling Rate (Hz):= 2000.00",
            "Interval=\t5e-4 s",
            "0.5 msec/sample",
            "2000 samples/sec",
            "SamplingFrequency,2 kHz",
            "Sample rate: 2,000 Hz, notch 50 Hz, low-pass 150 Hz",
            "{\"channels\": [1, 2], \"sampling rate\": 2000, \"mode\": 0}",
            "サンプルレート,2000 Hz",
            "Fs,2000,2000",
        ] {
            assert_eq!(rates(text), [2000.0], "{text}");
        }
        assert_eq!(rates("Messrate,512,414\u{a0}Hertz"), [512.414]);
        for text in [
            "Heart rate,72",
            "Samples,5000",
            "Lowpass 100 Hz",
            "QT interval 40 ms",
            "Mains,60 Hz",
            "150 Hz filter",
            "Sample 3",
        ] {
            assert!(rates(text).is_empty(), "{text}");
        }
    }
}
