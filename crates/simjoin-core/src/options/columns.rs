//! The options that score each column apart.

use column_join::Table;

use super::builder::SimJoin;
use super::choices::Weights;
use crate::error::{Error, Result};

impl SimJoin {
    /// Gives each compared one of a record's [`Columns`](crate::Columns) a weight, from 0.001 to 1000. The similarity
    /// is then the weighted mean of the columns' own, over those that both records fill. Unless those have more than
    /// half of all the weight, the two do not match.
    ///
    /// ```
    /// # use simjoin_core as simjoin;
    /// use simjoin::{Columns, SimJoin};
    ///
    /// let rows = [["Ann Lee", "York"], ["Ann Lee", "Hull"], ["", "York"]].map(Columns);
    /// let pairs = SimJoin::new(0.5)?.column_weights([3.0, 1.0]).records(rows)?.pairs()?.result;
    /// assert_eq!((pairs.len(), pairs[0].right, pairs[0].similarity), (1, 1, 0.75));
    /// # Ok::<(), simjoin::Error>(())
    /// ```
    pub fn column_weights(mut self, weights: impl IntoIterator<Item = f64>) -> Self {
        self.column_weights = weights.into_iter().collect();
        self
    }

    /// Whether its columns have weights.
    #[doc(hidden)]
    pub fn is_by_columns(&self) -> bool {
        !self.column_weights.is_empty()
    }

    /// What each record is loaded as: its cells, or itself.
    pub(crate) fn cells(&self) -> usize {
        self.column_weights.len().max(1)
    }

    /// The weights of `columns`, from those that are written as `NAME=W`. A name that `columns` lacks is added to them, and the columns
    /// without a weight get 1.
    #[doc(hidden)]
    pub fn named_column_weights<'a>(
        columns: &mut Vec<String>,
        texts: impl IntoIterator<Item = &'a str>,
    ) -> Result<Vec<f64>> {
        let given = texts.into_iter().map(parsed).collect::<Result<Vec<_>>>()?;
        let plain = Vec::from_iter(
            columns.iter().filter(|&it| given.iter().all(|own| own.0 != it)).cloned(),
        );
        let mut weights = Vec::new();
        for (name, weight) in given {
            // Only the table knows whether such names are one column or two.
            if let Some(like) = plain.iter().find(|it| it.to_lowercase() == name.to_lowercase()) {
                return Err(Error::Invalid(format!(
                    "the column {like:?} has no weight, but {name:?} has; write them alike, or give each one"
                )));
            }
            let at = columns.iter().position(|it| it == name).unwrap_or(columns.len());
            columns.extend((at == columns.len()).then(|| name.into()));
            weights.resize(columns.len(), None);
            if weights[at].replace(weight).is_some() {
                return Err(Error::Invalid(format!("--column-weight names {name:?} twice")));
            }
        }
        Ok(weights.into_iter().map(|it| it.unwrap_or(1.0)).collect())
    }

    /// Adds the next column's, from `NAME=W`.
    pub(super) fn with_column_weight(mut self, text: &str) -> Result<Self> {
        self.column_weights.push(parsed(text)?.1);
        Ok(self)
    }

    pub(super) fn check_columns(&self) -> Result<()> {
        let mut weights = (1..).zip(&self.column_weights);
        if let Some((number, weight)) = weights.find(|it| !Table::WEIGHTS.contains(it.1)) {
            return Err(refusal(&format!("column {number}"), &weight.to_string()));
        }
        let reason = match self.column_weights.len() {
            0 => return Ok(()),
            width if width > Table::MAX_COLUMNS => {
                format!("takes at most {} columns, not {width}", Table::MAX_COLUMNS)
            }
            _ if self.edits.is_some() => {
                "needs a similarity, and so takes no --edits; the measure levenshtein is one".into()
            }
            _ if !self.is_by_edits() && self.measure.is_directed() => {
                format!("needs a measure without a direction, not {}", self.measure)
            }
            _ if self.weights == Weights::Values => {
                "needs columns, which a sparse matrix lacks".into()
            }
            _ if !self.is_planned() => {
                format!("takes only the algorithm auto, not {}", self.algorithm)
            }
            _ => return Ok(()),
        };
        Err(Error::Invalid(format!("--column-weight {reason}")))
    }
}

fn parsed(text: &str) -> Result<(&str, f64)> {
    let Some((name, weight)) = text.rsplit_once('=').filter(|it| !it.0.trim().is_empty()) else {
        return Err(Error::Invalid("write a column and its weight, as surname=2".into()));
    };
    let number = weight.trim().parse().ok().filter(|it| Table::WEIGHTS.contains(it));
    Ok((name, number.ok_or_else(|| refusal(&format!("{name:?}"), weight))?))
}

fn refusal(column: &str, weight: &str) -> Error {
    Error::Invalid(format!(
        "the weight of {column} must be a positive number from 0.001 to 1000, not {weight}"
    ))
}
