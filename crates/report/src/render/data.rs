//! Rows of named values, as CSV and as JSON.

use serde::Serialize;

const PLAIN_DATA: &str = "rows of numbers and strings serialise";

/// Each column's name and value.
pub(crate) type DataRow = Vec<(&'static str, Datum)>;

#[derive(Clone, PartialEq, Serialize)]
#[serde(untagged)]
pub(crate) enum Datum {
    /// Text that qcbench wrote.
    Text(String),
    /// Text from a study file, which may look like a formula to a spreadsheet.
    UserText(String),
    Count(u64),
    Number(f64),
    Flag(bool),
    /// A list in JSON, and one cell in CSV.
    List(Vec<String>),
    Missing,
}

impl Datum {
    fn for_csv(&self) -> Self {
        match self {
            Self::List(items) => Self::UserText(items.join(" | ")).for_csv(),
            // An apostrophe keeps a spreadsheet from running the cell as a formula.
            Self::UserText(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => {
                Self::Text(format!("'{text}"))
            }
            Self::Missing => Self::Text(String::new()),
            _ => self.clone(),
        }
    }
}

/// `None` without rows.
pub(crate) fn csv(rows: &[DataRow]) -> Option<String> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer
        .write_record(rows.first()?.iter().map(|column| column.0))
        .expect(PLAIN_DATA);
    for row in rows {
        writer
            .serialize(Vec::from_iter(row.iter().map(|column| column.1.for_csv())))
            .expect(PLAIN_DATA);
    }
    Some(String::from_utf8_lossy(&writer.into_inner().expect(PLAIN_DATA)).into())
}

/// An object on each line, with its keys in the order of the columns. `None` without rows.
pub(crate) fn json(rows: &[DataRow]) -> Option<String> {
    let member = |(name, value): &(&str, Datum)| {
        format!(
            "\"{name}\":{}",
            serde_json::to_string(value).expect(PLAIN_DATA)
        )
    };
    let object =
        |row: &DataRow| format!("{{{}}}", Vec::from_iter(row.iter().map(member)).join(","));
    (!rows.is_empty()).then(|| {
        format!(
            "[\n{}\n]\n",
            Vec::from_iter(rows.iter().map(object)).join(",\n")
        )
    })
}
