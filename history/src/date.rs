//! Dates as people type them.

use jiff::civil::{Date, DateTime};
use jiff::{Span, Timestamp, ZonedDateTime};

use crate::error::{Error, Result};

/// Seconds since 1970, for `2024`, `2024-01`, `2024-01-31`, `2024-01-31 12:00`, the same with an
/// offset, `@1706702400`, `today`, `yesterday`, `2 weeks ago` or `3d`. A year, month or day stands
/// for its start, in the local time zone.
pub fn parse_date(text: &str) -> Result<i64> {
    parse(text.trim(), &ZonedDateTime::now()).ok_or_else(|| Error::Date(text.to_owned()))
}

/// As [`parse_date`], but a year, month or day stands for its last second.
pub fn parse_end_date(text: &str) -> Result<i64> {
    parse_end(text.trim(), &ZonedDateTime::now()).ok_or_else(|| Error::Date(text.to_owned()))
}

fn parse(text: &str, now: &ZonedDateTime) -> Option<i64> {
    if let Some(seconds) = text.strip_prefix('@') {
        return seconds.parse().ok();
    }
    if let Ok(instant) = text.parse::<Timestamp>() {
        return Some(instant.as_second());
    }
    if let Some((first_day, _)) = period(text, now) {
        return local(first_day.into(), now);
    }
    if let Ok(time) = text.parse::<DateTime>() {
        return local(time, now);
    }
    // git allows dots for the spaces.
    let span: Span = text.parse().or_else(|_| text.replace('.', " ").parse()).ok()?;
    Some(now.checked_sub(span.abs()).ok()?.timestamp().as_second())
}

fn parse_end(text: &str, now: &ZonedDateTime) -> Option<i64> {
    match period(text, now) {
        Some((_, last_day)) => Some(local(last_day.tomorrow().ok()?.into(), now)? - 1),
        None => parse(text, now),
    }
}

/// The first and last day, if `text` names whole days.
fn period(text: &str, now: &ZonedDateTime) -> Option<(Date, Date)> {
    let day = match (text, text.len()) {
        ("today", _) => now.date(),
        ("yesterday", _) => now.date().yesterday().ok()?,
        (_, 4) => {
            let first: Date = format!("{text}-01-01").parse().ok()?;
            return Some((first, first.last_of_year()));
        }
        (_, 7) => {
            let first: Date = format!("{text}-01").parse().ok()?;
            return Some((first, first.last_of_month()));
        }
        (_, 10) => text.parse().ok()?,
        _ => return None,
    };
    Some((day, day))
}

fn local(time: DateTime, now: &ZonedDateTime) -> Option<i64> {
    Some(time.to_zoned_datetime(now.time_zone().clone()).ok()?.timestamp().as_second())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_has_its_start_and_end() {
        let now: ZonedDateTime = "2024-03-15T12:00+01:00[+01:00]".parse().unwrap();
        let shown =
            |seconds: Option<i64>| Timestamp::from_second(seconds.unwrap()).unwrap().to_string();
        for (text, start, end) in [
            ("2023", "2022-12-31T23:00:00Z", "2023-12-31T22:59:59Z"),
            ("2024-02", "2024-01-31T23:00:00Z", "2024-02-29T22:59:59Z"),
            ("2024-02-10", "2024-02-09T23:00:00Z", "2024-02-10T22:59:59Z"),
            ("yesterday", "2024-03-13T23:00:00Z", "2024-03-14T22:59:59Z"),
            ("2024-02-10 08:30", "2024-02-10T07:30:00Z", "2024-02-10T07:30:00Z"),
            ("2024-02-10T08:30Z", "2024-02-10T08:30:00Z", "2024-02-10T08:30:00Z"),
            ("2 weeks ago", "2024-03-01T11:00:00Z", "2024-03-01T11:00:00Z"),
            ("1.month.ago", "2024-02-15T11:00:00Z", "2024-02-15T11:00:00Z"),
            ("3d", "2024-03-12T11:00:00Z", "2024-03-12T11:00:00Z"),
            ("@86400", "1970-01-02T00:00:00Z", "1970-01-02T00:00:00Z"),
        ] {
            assert_eq!(shown(parse(text, &now)), start, "{text}");
            assert_eq!(shown(parse_end(text, &now)), end, "{text}");
        }
        for text in ["", "soon", "2024-13", "2024-02-30", "99999999999 years"] {
            assert_eq!(parse(text, &now), None, "{text}");
        }
    }
}
