//! Comma-separated values, in which no name or text can become a spreadsheet's formula.

use meshstore::{Result, Scalar, Value, ValueType};

/// A field that holds text. A spreadsheet takes a leading apostrophe to mean that the rest is text.
pub(crate) fn text(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    // Some programs split at semicolons too.
    let guarded =
        format!("{guard}{text}").replace(";=", ";'=").replace(";+", ";'+").replace(";-", ";'-").replace(";@", ";'@");
    if guarded.contains([',', ';', '"']) { format!("\"{}\"", guarded.replace('"', "\"\"")) } else { guarded }
}

/// The type of the numbers in a value, and how many there are, if each gets a field of its own.
fn numbers_in(value_type: &ValueType) -> Option<(Scalar, usize)> {
    let count = value_type.components()?;
    match value_type.scalar()? {
        Scalar::Complex32 => Some((Scalar::F32, 2 * count)),
        Scalar::Complex64 => Some((Scalar::F64, 2 * count)),
        Scalar::Entity => None,
        scalar => Some((scalar, count)),
    }
}

/// The names of the fields of a variable: one for each component, as in `U_X`, and two for a complex one.
pub(crate) fn field_names(name: &str, value_type: &ValueType) -> Vec<String> {
    let (Some((_, fields)), Some(components)) = (numbers_in(value_type), value_type.components()) else {
        return vec![name.into()];
    };
    let names = (0..components).map(|index| match components {
        1 => name.to_string(),
        2 | 3 => format!("{name}_{}", ["X", "Y", "Z"][index]),
        _ => format!("{name}_{index}"),
    });
    if fields == components {
        return names.collect();
    }
    names.flat_map(|name| [format!("{name} real"), format!("{name} imaginary")]).collect()
}

/// The fields of one value. A float has the fewest digits that give it back.
pub(crate) fn fields(value: &Value) -> Result<Vec<String>> {
    let Some((scalar, _)) = numbers_in(value.value_type()) else {
        return Ok(vec![text(&value.as_text().map_or_else(|| value.to_string(), Into::into))]);
    };
    let field = |bytes| {
        let number = Value::from_bytes(ValueType::Scalar(scalar), bytes)?;
        Ok(match scalar {
            Scalar::F32 => format!("{:?}", number.get::<f32>()?),
            Scalar::F64 => format!("{:?}", number.get::<f64>()?),
            Scalar::Bool => u8::from(number.get::<bool>()?).to_string(),
            _ => number.to_string(),
        })
    };
    value.bytes().chunks(scalar.size()).map(field).collect()
}
