//! A spreadsheet's times, which are numbers of days.

use chrono::{NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};

use crate::Temporal;

const DAY_MILLIS: f64 = 86_400_000.0;

/// The days between the two dates that spreadsheets count from.
pub(super) const EPOCH_1904: f64 = 1462.0;

/// Spreadsheets have a 29 February 1900, and so the days before it count from a day later.
const FALSE_LEAP_DAY: f64 = 60.0;

/// The first day of the year 10000, which no spreadsheet has.
const END: f64 = 2_958_466.0;

fn epoch() -> NaiveDateTime {
    NaiveDate::from_ymd_opt(1899, 12, 30).expect("it is a date").into()
}

fn span(days: f64) -> Option<TimeDelta> {
    TimeDelta::try_milliseconds((days * DAY_MILLIS).round() as i64).filter(|_| days.abs() < END)
}

/// What a number in a format of time stands for, to the millisecond.
pub(super) fn read(days: f64, is_duration: bool, is_1904: bool) -> Option<Temporal> {
    let since = match days {
        _ if is_duration => return span(days).map(Temporal::Duration),
        0.0..1.0 => return Some(Temporal::Time(NaiveTime::MIN + span(days)?)),
        _ if is_1904 => days + EPOCH_1904,
        1.0..FALSE_LEAP_DAY => days + 1.0,
        _ if days.floor() == FALSE_LEAP_DAY => return None,
        _ => days,
    };
    let moment = epoch() + span(since)?;
    Some(if moment.time() == NaiveTime::MIN {
        Temporal::Date(moment.date())
    } else {
        Temporal::DateTime(moment)
    })
}

/// The number and the format for `value`. A spreadsheet has none for a date before 1900, a negative
/// duration or a part of a millisecond.
pub(super) fn write(value: Temporal) -> Option<(f64, &'static str)> {
    let (span, [whole, finer]) = match value {
        Temporal::Date(date) => (NaiveDateTime::from(date) - epoch(), ["yyyy-mm-dd"; 2]),
        Temporal::DateTime(it) => {
            (it - epoch(), ["yyyy-mm-dd hh:mm:ss", "yyyy-mm-dd hh:mm:ss.000"])
        }
        Temporal::Time(time) => (time - NaiveTime::MIN, ["hh:mm:ss", "hh:mm:ss.000"]),
        Temporal::Duration(span) => (span, ["[h]:mm:ss", "[h]:mm:ss.000"]),
    };
    let mut days = span.num_milliseconds() as f64 / DAY_MILLIS;
    let is_dated = matches!(value, Temporal::Date(_) | Temporal::DateTime(_));
    if is_dated && days < FALSE_LEAP_DAY + 1.0 {
        days -= 1.0;
    }
    let fits = (f64::from(is_dated)..END).contains(&days) && span.subsec_nanos() % 1_000_000 == 0;
    fits.then_some((days, if span.subsec_nanos() == 0 { whole } else { finer }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ends_of_a_spreadsheet_s_calendar_have_its_numbers() {
        for (text, days) in [
            ("1899-12-31", None),
            ("1900-01-01", Some(1.0)),
            ("1900-02-28", Some(59.0)),
            ("1900-03-01", Some(61.0)),
            ("9999-12-31 18:00:00", Some(2_958_465.75)),
            ("06:00:00", Some(0.25)),
            ("2024-01-01 00:00:00.000001", None),
        ] {
            let value = Temporal::parse(text).unwrap();
            assert_eq!(write(value).map(|it| it.0), days, "{text}");
            assert!(days.is_none_or(|days| read(days, false, false) == Some(value)), "{text}");
        }
    }
}
