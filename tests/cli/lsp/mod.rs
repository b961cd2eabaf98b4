//! `dockerfile-x lsp`, spoken to as an editor does.

mod actions;
mod completion;
mod diagnostics;
mod editor;
mod generated;
mod hover;
mod navigation;
mod remote;
mod rename;
mod robustness;
mod text;

const NONE: [&str; 0] = [];

/// A root with an import, a macro and a `.env` file, and a second root that shares the library.
const SHOP: &[(&str, &str)] = &[
    (
        "Dockerfile",
        "# syntax=dockerfile-x\nARG VERSION=22\nFROM --build-arg=NODE=$VERSION ./lib/node#build AS app\n\
         INCLUDE --build-arg=NAME=web lib/user\nINCLUDE_ARGS app\nRUN echo $PORT\nFROM app\nCOPY --from=app /a /b\n",
    ),
    (
        "worker/Dockerfile",
        "# syntax=dockerfile-x\nFROM scratch\nCOPY --from=/lib/node#build --build-arg=NODE=18 /a /b\n",
    ),
    (
        "lib/node.dockerfile",
        "# NODE is the major version.\nARG NODE=20\n# build has the compilers.\nFROM node:$NODE AS build\nARG NODE\n\
         RUN echo $NODE\nFROM build AS unused\nCOPY --from=./tools#jq /jq /\n",
    ),
    ("lib/tools.dockerfile", "FROM alpine AS jq\n"),
    ("lib/user.dockerfile", "# The login.\nARG NAME=app\nRUN adduser $NAME\n"),
    ("app.env", "# The port.\nPORT=80\n"),
];
