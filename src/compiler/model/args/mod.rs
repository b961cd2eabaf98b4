//! The values of ARGs and ENVs, and where each came from.
//!
//! [`ArgResolver::resolve`] alone decides the value of a declaration. [`GlobalScope`] holds what it gave above the
//! first `FROM`, and [`StageVariables`] takes it through a stage. References, parameters, lowering, lint and the tools
//! all read those two.

mod effect;
mod env_from;
mod environment;
mod epoch;
mod globals;
mod inheritance;
mod parameter;
mod parameter_reader;
mod resolver;
mod stage;
mod value;

pub use effect::{StepEffect, StepFailure};
pub use env_from::EnvSource;
pub use environment::{Environment, SBOM_ARGS, UnknownStep, VariableChange};
pub use epoch::Epoch;
pub use globals::{GlobalArg, GlobalScope, automatic_args, is_automatic_arg};
pub use inheritance::Inheritance;
pub use parameter::{MacroCalls, Parameter, ParameterOwner, UnknownName, is_proxy_arg};
pub use parameter_reader::ParameterReader;
pub use resolver::{ArgResolver, GlobalFallback, ResolvedArg};
pub use stage::StageVariables;
pub use value::{Certainty, Definition, Reading, Value, ValueOrigin, VariableRead, evaluate};
