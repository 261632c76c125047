use std::rc::Rc;

use crate::Fault;
use crate::shared::array::{Layout, Matrix, Values};

pub(crate) type Fields = Vec<(Rc<str>, Value)>;

/// A variable, or a part of one. A file's variables are the fields of one structure.
pub(crate) enum Value {
    Numbers(Numbers),
    /// Its rows.
    Text(Vec<String>),
    Cell(Vec<Value>),
    /// The elements of an array of structures.
    Structures(Vec<Fields>),
    /// What only its own program can read, such as a table of MATLAB's.
    Object,
    Sparse,
    /// What holds no signal: flags, functions and empty arrays.
    Other,
}

/// An array that is read when it is wanted.
pub(crate) struct Numbers {
    /// Its product does not overflow.
    pub(crate) shape: Vec<usize>,
    pub(crate) layout: Layout,
    pub(crate) is_complex: bool,
    pub(crate) open: Box<dyn Fn() -> Result<Values, Fault>>,
}

/// A value with the way to it.
pub(super) struct Entry<'a> {
    /// As MATLAB writes it: `data.trial{2}`.
    pub(super) path: String,
    /// The last name in the path.
    pub(super) name: &'a str,
    pub(super) value: &'a Value,
}

impl Numbers {
    pub(crate) fn count(&self) -> usize {
        self.shape.iter().product()
    }

    pub(crate) fn values(&self) -> Result<Values, Fault> {
        if self.is_complex {
            Err(Fault::unsupported("an array of complex numbers"))
        } else {
            (self.open)()
        }
    }

    /// Its axes, without those of one entry.
    pub(super) fn order(&self) -> usize {
        self.shape.iter().filter(|&&size| size != 1).count()
    }

    pub(super) fn is_vector(&self) -> bool {
        self.order() == 1
    }

    pub(super) fn matrix(&self) -> Result<Matrix, Fault> {
        Matrix::of_array(self.values()?, &self.shape, self.layout)
    }
}

impl Value {
    /// Of a single structure.
    pub(crate) fn field(&self, name: &str) -> Option<&Self> {
        let [fields] = self.elements() else { return None };
        Self::field_in(fields, name)
    }

    pub(crate) fn field_in<'a>(fields: &'a Fields, name: &str) -> Option<&'a Self> {
        fields.iter().find(|(own, _)| **own == *name).map(|(_, value)| value)
    }

    pub(crate) fn elements(&self) -> &[Fields] {
        if let Self::Structures(elements) = self { elements } else { &[] }
    }

    pub(crate) fn array(&self) -> Option<&Numbers> {
        if let Self::Numbers(numbers) = self { Some(numbers) } else { None }
    }

    pub(crate) fn numbers(&self) -> Option<Vec<f64>> {
        self.array()?.values().ok()?.all().ok()
    }

    pub(crate) fn number(&self) -> Option<f64> {
        self.array().filter(|numbers| numbers.count() == 1).and_then(|_| self.numbers()?.pop())
    }

    /// The rows of a text, or the texts of a cell.
    pub(crate) fn texts(&self) -> Option<Vec<&str>> {
        match self {
            Self::Text(rows) => {
                Some(rows.iter().map(|row| row.trim_matches([' ', '\0'])).collect())
            }
            Self::Cell(cells) => cells
                .iter()
                .map(|cell| cell.text().or(matches!(cell, Self::Other).then_some("")))
                .collect(),
            _ => None,
        }
    }

    pub(crate) fn text(&self) -> Option<&str> {
        self.texts().filter(|texts| texts.len() == 1)?.pop()
    }

    /// A text, or a number as one.
    pub(crate) fn label(&self) -> Option<String> {
        self.text().map(str::to_owned).or_else(|| Some(self.number()?.to_string()))
    }

    /// Everything in a file's variables, in the file's order.
    pub(super) fn entries(&self) -> Vec<Entry<'_>> {
        let mut entries = Vec::new();
        self.list_parts("", "", &mut entries);
        entries
    }

    fn list_parts<'a>(&'a self, path: &str, name: &'a str, entries: &mut Vec<Entry<'a>>) {
        let mut list = |path: String, name, value: &'a Self| {
            entries.push(Entry { path: path.clone(), name, value });
            value.list_parts(&path, name, entries);
        };
        match self {
            Self::Cell(cells) => {
                (1..).zip(cells).for_each(|(k, cell)| list(format!("{path}{{{k}}}"), name, cell))
            }
            Self::Structures(elements) => {
                for (k, fields) in (1..).zip(elements) {
                    let owner = match elements.len() {
                        _ if path.is_empty() => String::new(),
                        1 => format!("{path}."),
                        _ => format!("{path}({k})."),
                    };
                    fields
                        .iter()
                        .for_each(|(field, value)| list(format!("{owner}{field}"), field, value));
                }
            }
            _ => {}
        }
    }
}

impl Entry<'_> {
    pub(super) fn is_indexed(&self) -> bool {
        self.path.contains(['{', '('])
    }

    /// The path of the structure that holds it, with the last dot.
    pub(super) fn owner(&self) -> &str {
        &self.path[..self.path.rfind('.').map_or(0, |dot| dot + 1)]
    }

    /// Also the Tensor Toolbox's `sptensor`.
    pub(super) fn is_sparse(&self) -> bool {
        let is_listed =
            ["subs", "vals", "size"].iter().all(|name| self.value.field(name).is_some());
        matches!(self.value, Value::Sparse) || is_listed
    }

    /// Whether it is this variable, or lies in it.
    pub(super) fn is_within(&self, path: &str) -> bool {
        self.path
            .strip_prefix(path)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '{', '(']))
    }

    /// Its name in lower case, without marks between words.
    pub(super) fn key(&self) -> String {
        self.name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
    }
}
