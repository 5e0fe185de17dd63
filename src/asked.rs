//! The solver's options as a user has given them, before the instance decides the rest.

use serde::{Deserialize, Serialize};

use crate::format::DEFAULT_GAP;
use crate::model::{Instance, InvalidOption, Method, Objective, Options};

#[derive(Clone, Serialize, Deserialize)]
pub struct AskedOptions {
    /// All but the two below.
    pub solver: Options,
    pub gap: Option<f64>,
    pub incremental: Option<bool>,
}

impl AskedOptions {
    fn as_given(&self) -> Options {
        let (gap, incremental) = (self.gap.unwrap_or(0.0), self.incremental.unwrap_or(false));
        Options { gap, incremental, ..self.solver.clone() }
    }

    pub fn validate(&self) -> Result<(), InvalidOption> {
        self.as_given().validate()
    }

    /// `has_changed` says whether a design has, since its warm start; `None` without one.
    pub fn resolve(
        &self,
        instance: &Instance,
        has_changed: Option<bool>,
    ) -> Result<Options, InvalidOption> {
        let mut options = self.as_given();
        if options.incremental && has_changed.is_none() {
            return Err(InvalidOption {
                option: "incremental",
                expected: "given with a warm start",
            });
        }
        if instance.design().is_some() {
            // An earlier routing of a design that has since changed is there to be mended.
            let is_plain = self.gap.is_none()
                && !options.room
                && options.method != Method::Relaxation
                && options.objective.is_none_or(|objective| objective == Objective::Wirelength);
            options.incremental = self.incremental.unwrap_or(is_plain && has_changed == Some(true));
            options.gap = self.gap.unwrap_or(DEFAULT_GAP);
        }
        options.validate_for(instance).map(|()| options)
    }
}
