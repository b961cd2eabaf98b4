//! A frontend for tests only. Debian has no `buildctl`, and `docker build` can send neither LLB nor every option.
//!
//! It takes its orders as build arguments, with bytes in base64:
//! - `llb` is a definition to solve, and `config` the image config that goes with it.
//! - Otherwise it calls another frontend with its own options, each `opt:KEY`, and each `input:NAME`.

use std::collections::HashMap;
use std::error::Error;

use base64::prelude::{BASE64_STANDARD, Engine};
use buildkit_proto::gateway::{ReturnRequest, SolveRequest, result};
use buildkit_proto::{Message, Status, pb};

type Result<T> = std::result::Result<T, Box<dyn Error>>;
type Options = HashMap<String, String>;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let options = Options::from_iter(buildkit_proto::options::from_environment());
    let mut bridge = buildkit_proto::connect().await?;
    let answer = match bridge.solve(request(&options)?).await {
        Ok(response) => {
            let mut result = response.into_inner().result.ok_or("the daemon gave no result")?;
            if let Some(config) = options.get("build-arg:config") {
                result.metadata.insert("containerimage.config".to_owned(), BASE64_STANDARD.decode(config)?);
            }
            // An empty message is left out of a map, and would reach the daemon as nil.
            if let Some(result::Result::Refs(map)) = &mut result.result {
                for reference in map.refs.values_mut() {
                    reference.def.get_or_insert_default();
                }
            }
            ReturnRequest { result: Some(result), error: None }
        }
        Err(status) => {
            let details = Status::decode(status.details()).unwrap_or_default().details;
            let error = Status { code: status.code() as i32, message: status.message().to_owned(), details };
            ReturnRequest { result: None, error: Some(error) }
        }
    };
    bridge.r#return(answer).await?;
    Ok(())
}

fn request(options: &Options) -> Result<SolveRequest> {
    let mut request = SolveRequest { allow_result_return: true, allow_result_array_ref: true, ..Default::default() };
    if let Some(llb) = options.get("build-arg:llb") {
        request.definition = Some(definition(llb)?);
        return Ok(request);
    }
    request.frontend = "gateway.v0".to_owned();
    request.frontend_opt = options.clone();
    // It says that a syntax line chose the frontend, which is not so for the one that is called.
    request.frontend_opt.remove("cmdline");
    for (key, value) in options {
        if let Some(key) = key.strip_prefix("build-arg:opt:") {
            request.frontend_opt.insert(key.to_owned(), value.clone());
        } else if let Some(name) = key.strip_prefix("build-arg:input:") {
            let mut input = definition(value)?;
            input.source.get_or_insert_default();
            request.frontend_inputs.insert(name.to_owned(), input);
        }
    }
    Ok(request)
}

fn definition(base64: &str) -> Result<pb::Definition> {
    Ok(pb::Definition::decode(BASE64_STANDARD.decode(base64)?.as_slice())?)
}
