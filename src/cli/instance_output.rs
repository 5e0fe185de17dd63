//! Where `convert` and `generate` write an instance: one JSON file, or a `.cap` and a `.net` file.

use std::path::{Path, PathBuf};

use super::failure::Failure;
use super::output::Output;
use crate::format;
use crate::model::Instance;

pub enum InstanceOutput<'a> {
    Json(Output<'a>),
    Contest { cap: Output<'a>, nets: Output<'a> },
}

impl<'a> InstanceOutput<'a> {
    pub fn new(paths: &'a [PathBuf]) -> Result<Self, Failure> {
        let outputs =
            paths.iter().map(|path| Output::new(Some(path))).collect::<Result<Vec<_>, _>>()?;
        let extensions: Vec<_> =
            outputs.iter().map(|output| output.extension().unwrap_or_default()).collect();
        let extensions: Vec<_> = extensions.iter().map(String::as_str).collect();
        let mut outputs = outputs.into_iter();
        match (&extensions[..], outputs.next(), outputs.next()) {
            (["cap", "net"], Some(cap), Some(nets)) | (["net", "cap"], Some(nets), Some(cap)) => {
                Ok(Self::Contest { cap, nets })
            }
            (["cap"] | [_, _, ..], ..) => Err(Failure::usage(
                "give one --output for JSON, or two for ISPD 2024: a .cap and a .net file",
            )),
            (_, only, _) => Ok(Self::Json(only.unwrap_or(Output::STANDARD))),
        }
    }

    pub fn replaces(&self, other: &Path) -> bool {
        match self {
            Self::Json(output) => output.replaces(other),
            Self::Contest { cap, nets } => cap.replaces(other) || nets.replaces(other),
        }
    }

    /// Says why an instance cannot be written here, if it cannot.
    pub fn check(&self, instance: &Instance) -> Result<(), String> {
        match self {
            Self::Json(_) => format::check_convertible(instance),
            Self::Contest { .. } => {
                format::check_contest_form(instance).map_err(|why| why.to_string())
            }
        }
    }

    /// For an instance that has been checked.
    pub fn write(&self, instance: &Instance) -> Result<(), Failure> {
        match self {
            Self::Json(output) => output.write_with(|sink| format::write_instance(instance, sink)),
            Self::Contest { cap, nets } => {
                let soft = format::contest_capacities(instance);
                cap.write_with(|sink| {
                    soft.iter().try_for_each(|soft| format::write_cap(soft, sink))
                })?;
                nets.write_with(|sink| format::write_nets(instance, sink))
            }
        }
    }
}
