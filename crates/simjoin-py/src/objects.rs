//! Reading records from Python objects.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{
    PyBool, PyByteArray, PyBytes, PyFloat, PyFrozenSet, PyInt, PyList, PyMapping, PyMemoryView,
    PySet, PyString,
};
use simjoin::{Parts, Record};

use crate::cells::Leeway;

/// The cells of one record. Writing cannot fail, so it leaves its outcome behind.
pub(crate) struct Objects<'a, 'py> {
    pub(crate) cells: &'a [Bound<'py, PyAny>],
    pub(crate) leeway: Leeway,
    /// The words for this record in an error.
    pub(crate) name: &'a dyn Fn() -> String,
    pub(crate) outcome: &'a mut PyResult<()>,
}

impl Record for Objects<'_, '_> {
    fn write(self, to: &mut Parts) {
        let outcome = self.cells.iter().enumerate().try_for_each(|(at, cell)| {
            if at > 0 {
                to.next_column();
            }
            self.write_cell(cell, to)
        });
        *self.outcome = outcome;
    }
}

impl Objects<'_, '_> {
    fn write_cell(&self, cell: &Bound<PyAny>, to: &mut Parts) -> PyResult<()> {
        if let Ok(text) = cell.cast::<PyString>() {
            to.text(self.utf8(text)?);
            return Ok(());
        }
        let refuse = |advice: &str| -> PyResult<()> {
            let kind = cell.get_type().name()?;
            Err(PyTypeError::new_err(format!("{} is of the type {kind}; {advice}", (self.name)())))
        };
        if !cell.is_instance_of::<PyList>() {
            if cell.is_instance_of::<PyBytes>()
                || cell.is_instance_of::<PyByteArray>()
                || cell.is_instance_of::<PyMemoryView>()
            {
                return refuse("decode it to str");
            } else if cell.is_instance_of::<PyMapping>() {
                return refuse("pass the text that you want compared, or its keys() as tokens");
            } else if self.leeway.needs_order
                && (cell.is_instance_of::<PySet>() || cell.is_instance_of::<PyFrozenSet>())
            {
                return refuse("it has no order, which edit distance needs");
            } else if is_matrix(cell)? {
                return refuse("pass a whole table or sparse matrix as the records, not as one");
            }
        }
        match cell.try_iter() {
            Ok(mut tokens) => tokens.try_for_each(|token| self.write_token(&token?, to)),
            Err(_) if is_missing(cell)? => Ok(()),
            Err(_) => match if self.leeway.scalars { scalar(cell)? } else { None } {
                Some(text) => {
                    to.text(&text);
                    Ok(())
                }
                None => refuse("a record is a str, or a collection of str or int tokens"),
            },
        }
    }

    fn write_token(&self, token: &Bound<PyAny>, to: &mut Parts) -> PyResult<()> {
        if let Ok(text) = token.cast::<PyString>() {
            to.token(self.utf8(text)?);
        } else if let (false, Ok(number)) =
            (token.is_instance_of::<PyBool>(), token.extract::<i64>())
        {
            to.token(number);
        } else if token.is_exact_instance_of::<PyInt>()
            || token.extract::<u64>().is_ok_and(|n| n > 1)
        {
            to.token(token.str()?.to_str()?);
        } else if self.leeway.bits && (token.is_none() || token.extract::<f64>().is_ok()) {
            // A missing bit would shift all those after it, so it is refused as no bit.
            to.token(token.extract::<f64>().unwrap_or(f64::NAN).to_string());
        } else if !is_missing(token)? {
            let (name, kind) = ((self.name)(), token.get_type().name()?);
            let message = format!(
                "{name} has a token of the type {kind}; a token is a str or an int, unless tokens=\"bits\""
            );
            return Err(PyTypeError::new_err(message));
        }
        Ok(())
    }

    fn utf8<'s>(&self, text: &'s Bound<PyString>) -> PyResult<&'s str> {
        let broken = |cause| format!("{} is not valid Unicode: {cause}", (self.name)());
        text.to_str().map_err(|cause| PyValueError::new_err(broken(cause)))
    }
}

/// A number, a truth value, a date or an id, as the command reads it from a table.
fn scalar(value: &Bound<PyAny>) -> PyResult<Option<String>> {
    let kinds = value.get_type().mro();
    for kind in kinds.iter().map(|kind| kind.getattr(intern!(value.py(), "__name__"))) {
        return Ok(Some(match kind?.extract::<String>()?.as_str() {
            "bool" | "bool_" => value.is_truthy()?.to_string(),
            "float32" => value.extract::<f32>()?.to_string(),
            "float" | "floating" => value.extract::<f64>()?.to_string(),
            "Decimal" => value.call_method1("__format__", ("f",))?.extract()?,
            "int" | "integer" | "UUID" | "date" | "time" | "timedelta" | "datetime64"
            | "Period" => value.str()?.to_string(),
            _ => continue,
        }));
    }
    Ok(None)
}

/// Iterating over one gives its rows, its column names or its values, and not a set of tokens.
fn is_matrix(value: &Bound<PyAny>) -> PyResult<bool> {
    let Some(shape) = value.getattr_opt(intern!(value.py(), "shape"))? else { return Ok(false) };
    Ok(shape.len().is_ok_and(|dimensions| dimensions > 1)
        || value.hasattr(intern!(value.py(), "nnz"))?)
}

/// `None`, NaN, or the `NA` or `NaT` of pandas.
fn is_missing(value: &Bound<PyAny>) -> PyResult<bool> {
    let is_float =
        value.is_instance_of::<PyFloat>() || value.hasattr(intern!(value.py(), "dtype"))?;
    Ok(value.is_none()
        || is_float && value.extract::<f64>().is_ok_and(f64::is_nan)
        || matches!(value.get_type().name()?.to_str()?, "NAType" | "NaTType"))
}
