//! The `help` statement.

use crate::error::{Error, Result};
use crate::syntax::operators::{OPERATORS, Operator};

pub fn text(topic: Option<&str>) -> Result<String> {
    let Some(topic) = topic else {
        return Ok(format!(
            "operators: {}",
            OPERATORS.iter().map(|it| it.name).collect::<Vec<_>>().join(" ")
        ));
    };
    let signature = Operator::named(topic)
        .ok_or_else(|| Error::new(format!("there is no help on `{topic}`")))?
        .signature();
    Ok(format!(
        "{}({})\n  {}\n\n  {}",
        signature.name, signature.parameters, signature.summary, signature.example
    ))
}
