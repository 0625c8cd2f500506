//! What a program says about its run, at the end of its output.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail};
use serde_json::{Map, Value};

/// `simjoin --stats` names its count for the command that ran.
const COUNTS: [&str; 5] = ["pairs", "removed", "links", "clusters", "added"];

/// Its phases that the harness does off the clock for any join.
const LOADING: [&str; 2] = ["reading", "ordering"];

/// So that no sum of times overflows. It is over thirty years.
const MOST_SECONDS: f64 = 1e9;

#[derive(Debug, Default, PartialEq)]
pub struct Report {
    pub pairs: Option<u64>,
    pub join_seconds: Option<f64>,
    pub preprocess_seconds: Option<f64>,
    pub plan: String,
    /// Every number in it, by name.
    pub figures: BTreeMap<String, f64>,
}

impl Report {
    /// From the count or the JSON object that ends `output`. Any other ending says nothing.
    pub(super) fn ending(output: &str) -> Result<Self> {
        let output = output.trim_end();
        let last_line = output.rsplit(['\n', '\r']).next().unwrap_or_default();
        // An indented object starts with the last brace in the first column.
        let indented = &output[output.rfind("\n{").unwrap_or(0)..];
        match serde_json::from_str(last_line).or_else(|_| serde_json::from_str(indented)) {
            Ok(Value::Object(fields)) => Self::of(&fields),
            Ok(value) => Ok(Self { pairs: value.as_u64(), ..Self::default() }),
            Err(_) if last_line.starts_with('{') && last_line.contains("join_seconds") => {
                bail!("its last line has join_seconds, but is not JSON")
            }
            Err(_) => Ok(Self::default()),
        }
    }

    fn of(fields: &Map<String, Value>) -> Result<Self> {
        let seconds = |name: &str| {
            let given = fields.get(name).filter(|value| !value.is_null());
            let checked = given.map(|value| {
                let seconds = value.as_f64().filter(|it| (0.0..=MOST_SECONDS).contains(it));
                seconds.with_context(|| {
                    format!("its {name} is {:.40}, and no time", value.to_string())
                })
            });
            checked.transpose()
        };
        let numbers = |fields: &Map<String, Value>| -> BTreeMap<String, f64> {
            fields.iter().filter_map(|(name, it)| Some((name.clone(), it.as_f64()?))).collect()
        };
        let phases = fields.get("seconds").and_then(Value::as_object).map(numbers);
        let phases = phases.unwrap_or_default();
        let joining = phases.iter().filter(|(phase, _)| !LOADING.contains(&phase.as_str()));
        let of_simjoin = joining.map(|(_, seconds)| seconds).sum::<f64>();
        let is_simjoin =
            phases.contains_key(LOADING[0]) && (0.0..=MOST_SECONDS).contains(&of_simjoin);
        Ok(Self {
            pairs: COUNTS.iter().find_map(|name| fields.get(*name)?.as_u64()),
            join_seconds: seconds("join_seconds")?.or(is_simjoin.then_some(of_simjoin)),
            preprocess_seconds: seconds("preprocess_seconds")?,
            plan: fields.get("plan").and_then(Value::as_str).unwrap_or_default().into(),
            figures: numbers(fields).into_iter().chain(phases).collect(),
        })
    }
}

#[test]
fn only_the_end_of_the_output_is_a_report() {
    let read = |output| Report::ending(output).map(|it| (it.pairs, it.join_seconds)).ok();
    assert_eq!(read("log\r\n{\"join_seconds\": 2, \"plan\": 1}\r\n\r\n"), Some((None, Some(2.0))));
    assert_eq!(read("50%\r{\"join_seconds\": 2}"), Some((None, Some(2.0))));
    assert_eq!(read("{\"join_seconds\": 2}\ndone\n"), Some((None, None)));
    assert_eq!(read("{\"join_seconds\": 2}\n17\n"), Some((Some(17), None)));
    assert_eq!(read("{\"join_seconds\": -2}"), None);
    assert_eq!(read("{\"join_seconds\": NaN}"), None);
    assert_eq!(read("{\"preprocess_seconds\": \"2\"}"), None);
    let stats = "3\n{\n  \"links\": 3,\n  \"seconds\": {\n    \"reading\": 4, \"planning\": 1, \"joining\": 2}\n}\n";
    assert_eq!(read(stats), Some((Some(3), Some(3.0))));
}
