//! One form for a number, an instant or a duration, however a program wrote it.

use chrono::{Datelike, NaiveDate};

const NANOS: i128 = 1_000_000_000;
const HOUR: i128 = 3600 * NANOS;
const DAY: i128 = 24 * HOUR;

/// What a text stands for.
#[derive(Debug, PartialEq)]
pub(crate) enum Canonical {
    /// Its sign and its digits without the zeros around them, and the power of ten of the last.
    Number(String, i64),
    /// In nanoseconds of UTC. A date is its midnight, and a time without a zone is in UTC.
    Instant(i128),
    /// In nanoseconds. A time of day is the time since midnight, as it is in a workbook.
    Duration(i128),
}

impl Canonical {
    /// `None` for any other text, and for a code such as `007`, `+44` or `1E5`.
    pub(crate) fn of(text: &str) -> Option<Self> {
        if !text
            .starts_with(|first: char| first.is_ascii_digit() || matches!(first, '-' | '.' | 'P'))
        {
            return None;
        }
        number(text)
            .or_else(|| instant(text).map(Self::Instant))
            .or_else(|| duration(text).or_else(|| iso_duration(text)).map(Self::Duration))
    }

    /// Appends bytes that no text has, none of which is above 0xfd.
    pub(crate) fn write(&self, to: &mut Vec<u8>) {
        let (tag, digits, number) = match self {
            Self::Number(digits, power) => (0xfd, &**digits, i128::from(*power)),
            Self::Instant(nanos) => (0xfc, "", *nanos),
            Self::Duration(nanos) => (0xfb, "", *nanos),
        };
        to.extend(digits.bytes().chain([tag]).chain(itoa::Buffer::new().format(number).bytes()));
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn whole(text: &str) -> Option<i128> {
    text.parse::<u64>().ok().filter(|_| is_digits(text)).map(i128::from)
}

fn split_sign(text: &str) -> (bool, &str) {
    text.strip_prefix('-').map_or((false, text), |rest| (true, rest))
}

fn number(text: &str) -> Option<Canonical> {
    let (is_negative, text) = split_sign(text);
    let (mantissa, exponent) =
        text.split_once(['e', 'E']).map_or((text, None), |it| (it.0, Some(it.1)));
    let (units, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
    let units = if mantissa.starts_with('.') { "0" } else { units };
    if !is_digits(units) || !is_digits(fraction) || units.len() > 1 && units.starts_with('0') {
        return None;
    }
    // Programs print one digit before the point, and either the point or the exponent's sign.
    let is_printed =
        |it: &str| units.len() == 1 && (mantissa.len() > 1 || it.starts_with(['+', '-']));
    let exponent =
        exponent.map_or(Some(0), |it| it.parse::<i32>().ok().filter(|_| is_printed(it)))?;
    let all = [units, fraction].concat();
    let leading = all.trim_end_matches('0');
    let power = i64::from(exponent) + units.len() as i64 - leading.len() as i64;
    Some(match leading.trim_start_matches('0') {
        "" => Canonical::Number(String::new(), 0),
        digits => Canonical::Number([if is_negative { "-" } else { "" }, digits].concat(), power),
    })
}

/// `hh:mm`, or `h:mm:ss` with any hours and up to nine decimals.
fn clock(text: &str) -> Option<i128> {
    let sixtieths = |text: &str| whole(text).filter(|&it| text.len() == 2 && it < 60);
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').or((hours.len() == 2).then_some((rest, "00")))?;
    let (seconds, decimals) = seconds.split_once('.').unwrap_or((seconds, "0"));
    let nanos = whole(decimals)? * 10i128.pow(9usize.checked_sub(decimals.len())? as u32);
    Some(((whole(hours)? * 60 + sixtieths(minutes)?) * 60 + sixtieths(seconds)?) * NANOS + nanos)
}

/// `Z`, `UTC`, `+01`, `+0100` or `+01:00`.
fn offset(zone: &str) -> Option<i128> {
    if matches!(zone, "" | "Z" | "z" | "UTC") {
        return Some(0);
    }
    let (hours, minutes) = zone.strip_prefix(['+', '-'])?.split_at_checked(2)?;
    let minutes =
        if minutes.is_empty() { "00" } else { minutes.strip_prefix(':').unwrap_or(minutes) };
    let nanos = clock(&format!("{hours}:{minutes}"))?;
    Some(if zone.starts_with('-') { -nanos } else { nanos })
}

/// ISO 8601, with a `T` or a space.
fn instant(text: &str) -> Option<i128> {
    let (date, rest) = text.split_at_checked(10)?;
    let field = |range| date.get(range).and_then(whole);
    let [year, month, day] = [field(0..4)?, field(5..7)?, field(8..10)?];
    let has_hyphens = [4, 7].iter().all(|&at| date.as_bytes()[at] == b'-');
    let date =
        NaiveDate::from_ymd_opt(year as i32, month as u32, day as u32).filter(|_| has_hyphens)?;
    let midnight = i128::from(date.num_days_from_ce()) * DAY;
    if rest.is_empty() {
        return Some(midnight);
    }
    let rest = rest.strip_prefix([' ', 'T', 't'])?;
    let is_zone = |it: char| !(it.is_ascii_digit() || it == ':' || it == '.');
    let (time, zone) = rest.split_at(rest.find(is_zone).unwrap_or(rest.len()));
    // NumPy prints a whole hour without its minutes.
    let is_hour = time.len() == 2 && text.contains('T');
    let time = if is_hour { whole(time)? * HOUR } else { clock(time)? };
    Some(midnight + time - offset(zone.trim_start())?)
}

/// A [`clock`] with a sign, `90 s` as a typed column gives it, NumPy's `90 seconds`, pandas'
/// `1 days 02:00:00` or Python's `1 day, 2:00:00`.
fn duration(text: &str) -> Option<i128> {
    let (is_negative, text) = split_sign(text);
    let sign = if is_negative { -1 } else { 1 };
    let Some((count, rest)) = text.split_once(' ') else { return Some(sign * clock(text)?) };
    let (unit, time) = rest.split_once(' ').unwrap_or((rest, "00:00"));
    let nanos = match unit.trim_end_matches(',') {
        "day" | "days" => DAY,
        _ if unit != rest => return None,
        "hours" => HOUR,
        "minutes" => 60 * NANOS,
        "s" | "seconds" => NANOS,
        "ms" | "milliseconds" => 1_000_000,
        "us" | "microseconds" => 1000,
        "ns" | "nanoseconds" => 1,
        _ => return None,
    };
    Some(sign * whole(count)? * nanos + clock(time.trim_start_matches('+'))?)
}

/// `P1DT2H0M0S` or `-PT7200.5S`, as pandas and Polars write JSON. One without seconds may be a code.
fn iso_duration(text: &str) -> Option<i128> {
    let (is_negative, text) = split_sign(text);
    let (days, mut rest) = text.strip_prefix('P')?.strip_suffix('S')?.split_once('T')?;
    let days = if days.is_empty() { 0 } else { days.strip_suffix('D')?.parse::<i64>().ok()? };
    let mut nanos = i128::from(days) * DAY;
    for (letter, unit) in [('H', HOUR), ('M', 60 * NANOS)] {
        if let Some((count, after)) = rest.split_once(letter) {
            (nanos, rest) = (nanos + whole(count)? * unit, after);
        }
    }
    let (seconds, decimals) = rest.split_once('.').unwrap_or((rest, "0"));
    nanos += whole(seconds)? * NANOS + clock(&format!("00:00:00.{decimals}"))?;
    Some(if is_negative { -nanos } else { nanos })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_value_agree_and_no_others_do() {
        let groups: [&[&str]; 14] = [
            &["60614", "60614.0", "60614.000", "6.0614e+04", "6.0614E4"],
            &["6061.4"],
            &["-0.5", "-.5", "-.50"],
            &["2020-01-01T05", "2020-01-01 05:00"],
            &["-60614", "-60614.0"],
            &["0", "-0", "0.0", "-0.00", "0e+00"],
            &["0.00002", "2e-05", "2.0E-5"],
            &["9007199254740993"],
            &["9007199254740992", "9007199254740992.0"],
            &[
                "2024-03-01",
                "2024-03-01 00:00:00.000 +00:00",
                "2024-02-29T19:00-05",
                "2024-03-01T05:30:00+0530",
            ],
            &["2024-03-01 00:00:00.000000001", "2024-03-01T00:00:00.000000001Z"],
            &[
                "26:00:00",
                "1 day, 2:00:00",
                "1 days 02:00:00",
                "93600 s",
                "93600000000 us",
                "26 hours",
                "P1DT2H0M0S",
                "PT93600S",
            ],
            &[
                "-02:00:00",
                "-1 days +22:00:00",
                "-1 day, 22:00:00",
                "-7200000 ms",
                "-PT7200.0S",
                "P-1DT22H0M0S",
            ],
            &["02:00", "2:00:00", "02:00:00.000000"],
        ];
        let all =
            || (0..).zip(groups).flat_map(|(group, texts)| texts.iter().map(move |it| (group, it)));
        for ((one, x), (other, y)) in all().flat_map(|x| all().map(move |y| (x, y))) {
            assert_eq!(
                Canonical::of(x).unwrap() == Canonical::of(y).unwrap(),
                one == other,
                "{x} {y}"
            );
        }
    }

    #[test]
    fn codes_stay_text() {
        for text in [
            "007",
            "007.0",
            "+44",
            "1E5",
            "12E+3",
            "1.2.3",
            "1.",
            "-",
            "3:16",
            "2024-02-30",
            "5 m",
            ".",
            "P1D",
            "PTS",
            "2024-0é-01",
        ] {
            assert_eq!(Canonical::of(text), None, "{text}");
        }
    }
}
