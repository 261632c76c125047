//! Version 7.3: HDF5, which hdf5-pure reads. Ours is MATLAB's way of laying values out in it.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::io::Read;
use std::rc::Rc;
use std::sync::Arc;

use hdf5_pure::{
    AttrValue, DType, Dataset, Datatype, DatatypeByteOrder, File, FormatError, Group, Object,
    Source,
};

use super::budget::{Budget, MAX_DEPTH, MAX_TEXT_CHARACTERS};
use crate::Fault;
use crate::model::limits::check_expansion;
use crate::shared::array::{ElementType, Encoding, Layout, Values, checked_shape};
use crate::shared::input::Input;
use crate::shared::variables::{Fields, Numbers, Value};

type Attributes = HashMap<String, AttrValue>;

/// Through it, the file can name no other.
struct Bytes(Arc<Input>);

impl Source for Bytes {
    fn len(&self) -> u64 {
        self.0.len()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), FormatError> {
        let (expected, available) = (buffer.len(), self.len().saturating_sub(offset) as usize);
        self.0
            .at(offset)
            .read_exact(buffer)
            .map_err(|_| FormatError::UnexpectedEof { expected, available })
    }
}

struct Walk {
    budget: Budget,
    file_bytes: u64,
}

pub(super) fn variables(input: &Arc<Input>) -> Result<Fields, Fault> {
    let file = File::from_source(Bytes(input.clone())).map_err(damaged)?;
    let mut walk = Walk { budget: Budget::of_bytes(input.len()), file_bytes: input.len() };
    Ok(walk.structures(&file.root(), 0)?.pop().unwrap_or_default())
}

impl Walk {
    fn value(&mut self, object: Object, depth: usize) -> Result<Value, Fault> {
        self.budget.spend(1)?;
        let attributes = match &object {
            Object::Group(group) => group.attrs(),
            Object::Dataset(dataset) => dataset.attrs(),
            _ => return Ok(Value::Other),
        };
        let attributes = attributes.map_err(damaged)?;
        let has = |name| attributes.contains_key(name);
        match object {
            _ if has("MATLAB_sparse") => Ok(Value::Sparse),
            _ if has("MATLAB_empty") || depth > MAX_DEPTH => Ok(Value::Other),
            _ if class(&attributes) == "logical" || class(&attributes) == "function_handle" => {
                Ok(Value::Other)
            }
            Object::Group(group) => Ok(Value::Structures(self.structures(&group, depth)?)),
            Object::Dataset(dataset) if !has("MATLAB_object_decode") => {
                self.array(*dataset, &attributes, depth)
            }
            _ => Ok(Value::Object),
        }
    }

    /// In an array of structures, each field is a list of references that has no class.
    fn structures(&mut self, group: &Group, depth: usize) -> Result<Vec<Fields>, Fault> {
        let datasets = group
            .iter_datasets()
            .map_err(damaged)?
            .map(|(name, dataset)| (name, Object::Dataset(dataset.into())));
        let groups =
            group.iter_groups().map_err(damaged)?.map(|(name, group)| (name, Object::Group(group)));
        let mut elements = vec![Vec::new()];
        for (name, object) in datasets.chain(groups).filter(|(name, _)| !name.starts_with('#')) {
            let is_list = |dataset: &Dataset| {
                matches!(dataset.dtype(), Ok(DType::ObjectReference))
                    && dataset.attrs().is_ok_and(|own| class(&own).is_empty())
            };
            let values = match object {
                Object::Dataset(list) if depth > 0 && is_list(&list) => self.parts(&list, depth)?,
                object => vec![self.value(object, depth + 1)?],
            };
            let name: Rc<str> = name.into();
            elements.resize_with(elements.len().max(values.len()), Vec::new);
            elements
                .iter_mut()
                .zip(values)
                .for_each(|(fields, value)| fields.push((name.clone(), value)));
        }
        Ok(elements)
    }

    fn parts(&mut self, references: &Dataset, depth: usize) -> Result<Vec<Value>, Fault> {
        self.budget.spend(shape(references)?.iter().product())?;
        let objects = references.dereference().map_err(damaged)?;
        objects.into_iter().map(|object| self.value(object, depth + 1)).collect()
    }

    fn array(
        &mut self,
        dataset: Dataset,
        attributes: &Attributes,
        depth: usize,
    ) -> Result<Value, Fault> {
        let (shape, kind) = (shape(&dataset)?, dataset.dtype().map_err(damaged)?);
        let (count, file_bytes) = (shape.iter().product::<usize>(), self.file_bytes);
        Ok(match kind {
            DType::ObjectReference => Value::Cell(self.parts(&dataset, depth)?),
            _ if class(attributes) == "char" && count > MAX_TEXT_CHARACTERS => Value::Other,
            _ if class(attributes) == "char" => {
                let codes = values(&dataset, count, file_bytes)?.all()?;
                Value::Text(self.budget.text(&codes, shape.first().copied().unwrap_or(1))?)
            }
            _ if element_type(&kind).is_none() && !matches!(kind, DType::Compound(_)) => {
                Value::Other
            }
            _ => {
                let kept = OnceCell::new();
                let open = move || {
                    let read = kept
                        .get()
                        .cloned()
                        .map_or_else(|| values(&dataset, count, file_bytes), Ok)?;
                    Ok(kept.get_or_init(|| read).clone())
                };
                let is_complex = matches!(kind, DType::Compound(_));
                Value::Numbers(Numbers {
                    shape,
                    layout: Layout::ColumnMajor,
                    is_complex,
                    open: Box::new(open),
                })
            }
        })
    }
}

fn class(attributes: &Attributes) -> &str {
    attributes.get("MATLAB_class").and_then(AttrValue::as_str).unwrap_or_default()
}

/// HDF5 lists the axes the other way round.
fn shape(dataset: &Dataset) -> Result<Vec<usize>, Fault> {
    let mut shape = checked_shape(&dataset.shape().map_err(damaged)?)?;
    shape.reverse();
    Ok(shape)
}

fn values(dataset: &Dataset, count: usize, file_bytes: u64) -> Result<Values, Fault> {
    let element = element_type(&dataset.dtype().map_err(damaged)?)
        .ok_or_else(|| Fault::unsupported("an array of this HDF5 type"))?;
    let chunk = checked_shape(&dataset.chunk_shape().map_err(damaged)?.unwrap_or_default())?;
    check_expansion(count.max(chunk.iter().product()) as u128, 1, file_bytes)?;
    let big_endian = matches!(
        dataset.datatype().map_err(damaged)?,
        Datatype::FixedPoint { byte_order: DatatypeByteOrder::BigEndian, .. }
            | Datatype::FloatingPoint { byte_order: DatatypeByteOrder::BigEndian, .. }
    );
    let bytes = Arc::new(Input::Memory(dataset.read_raw().map_err(damaged)?));
    Values::new(&bytes, 0, Encoding { element, big_endian }, count)
}

fn element_type(kind: &DType) -> Option<ElementType> {
    Some(match kind {
        DType::F32 => ElementType::F32,
        DType::F64 => ElementType::F64,
        DType::I8 => ElementType::I8,
        DType::I16 => ElementType::I16,
        DType::I32 => ElementType::I32,
        DType::I64 => ElementType::I64,
        DType::U8 => ElementType::U8,
        DType::U16 => ElementType::U16,
        DType::U32 => ElementType::U32,
        DType::U64 => ElementType::U64,
        _ => return None,
    })
}

fn damaged(cause: hdf5_pure::Error) -> Fault {
    Fault::Malformed(format!("the HDF5 in this MAT file does not parse ({cause})"))
}
