// Uses the packed extension as a person would, in code-server. `scripts/try-vscode` starts it.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import path from "node:path";
import process from "node:process";

const { chromium } = createRequire(import.meta.url)("playwright-core");
const output = process.argv[2];
const home = fs.mkdtempSync(path.join(tmpdir(), "vscode-"));
const project = path.join(home, "shop");

/** @type {(file: string, text: string) => void} */
function write(file, text) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text);
}

const settings = {
  "workbench.colorTheme": "Default Dark Modern",
  "workbench.startupEditor": "none",
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "chat.disableAIFeatures": true,
  "editor.minimap.enabled": false,
  "files.autoSave": "off",
  "telemetry.telemetryLevel": "off",
};
write(path.join(home, "data/User/settings.json"), JSON.stringify(settings));

// The binary is missing at first, whatever this machine has installed.
const binary = path.join(home, "bin/dockerfile-x");
write(path.join(home, "data/Machine/settings.json"), JSON.stringify({ "dockerfile-x.path": "~/bin/dockerfile-x" }));

const library = createServer((_, response) => response.end("FROM alpine AS certificates\nRUN apk add ca-certificates\n"));
await once(library.listen(0, "127.0.0.1"), "listening");
const files = {
  Dockerfile: `# syntax=dockerfile-x
ARG NODE=22

FROM --build-arg=NODE ./lib/node#biuld AS app
INCLUDE --build-arg=NAME=web lib/user
RUN --mount=type=cache,target=/root/.npm \\
    npm ci && echo "built on $(uname -m)"
RUN <<EOF
if [ -f build.js ]; then node build.js; fi
EOF
COPY . .
RUN npm run build
RUN npm prune --omit=dev

FROM --build-arg=NODE ./lib/node#runtime
COPY --from=app /app /app
CMD ["node", "/app/main.js"]
`,
  "lib/node.dockerfile": `# NODE is the major version of Node.js.
ARG NODE=20

# build has npm and the compilers.
FROM node:$NODE AS build
WORKDIR /app

# runtime has only what a server needs.
FROM node:$NODE-slim AS runtime
`,
  "lib/user.dockerfile": "ARG NAME=app\nRUN useradd $NAME\nUSER $NAME\n",
  "plain/Dockerfile": "FROM alpine\n",
  "remote/Dockerfile": `# syntax=dockerfile-x\nFROM http://127.0.0.1:${library.address().port}/tls.dockerfile#certificates\n`,
};
for (const [name, text] of Object.entries(files)) {
  write(path.join(project, name), text);
}

const env = { PATH: process.env.PATH, HOME: home, EXTENSIONS_GALLERY: "{}" };
const folders = ["--user-data-dir", path.join(home, "data"), "--extensions-dir", path.join(home, "extensions")];
// It complains of the native modules that were not compiled.
const log = fs.openSync(path.join(output, "code-server.log"), "w");
const install = ["--install-extension", path.join(output, "dockerfile-x.vsix")];
execFileSync("code-server", [...folders, ...install], { env, stdio: ["ignore", log, log] });
const quiet = ["--disable-telemetry", "--disable-update-check", "--disable-workspace-trust"];
const editor = spawn("code-server", [...folders, ...quiet, "--auth", "none", "--bind-addr", "127.0.0.1:0"], {
  env,
  stdio: ["ignore", "pipe", log],
  detached: true,
});
process.on("exit", () => {
  process.kill(-editor.pid, "SIGKILL");
  fs.rmSync(home, { recursive: true, force: true, maxRetries: 10 });
});
const address = await new Promise((resolve, reject) => {
  editor.on("exit", () => reject(new Error("code-server has ended")));
  editor.stdout.on("data", (line) => /listening on (http\S+)/.test(line) && resolve(/http:\S+/.exec(line)[0]));
});

const executablePath = execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
const browser = await chromium.launch({ executablePath });
const page = await browser.newPage({ viewport: { width: 1100, height: 700 } });
page.setDefaultTimeout(60_000);
await page.route((url) => url.hostname !== "127.0.0.1", (route) => route.abort());

const shows = (selector, text) => page.locator(`${selector}:visible`, { hasText: text }).first().waitFor();
const word = (text) => page.locator(".editor-instance .view-line span span", { hasText: text }).last();
const hasLanguage = (name) => shows("#status\\.editor\\.mode", new RegExp(`^\\s*${name}\\s*$`));
const hasErrors = (count) => shows("#status\\.problems", new RegExp(`^\\s*${count}\\s`));

/** @type {(name: string, line: string | RegExp) => Promise<void>} */
async function open(name, line) {
  await page.keyboard.press("Control+P");
  await page.locator(".quick-input-box input").fill(path.join(project, name));
  await page.waitForFunction('document.querySelectorAll(".quick-input-list .monaco-list-row").length === 1');
  await shows(".quick-input-list .monaco-list-row", path.basename(name));
  await page.keyboard.press("Enter");
  await shows(".editor-instance .view-line", line);
}

/**
 * Right after an edit or a click, the editor may drop a request, or send it before the edit.
 * @type {(key: string, selector: string, text: string) => Promise<void>}
 */
async function pressUntil(key, selector, text) {
  const wanted = page.locator(`${selector}:visible`, { hasText: text }).first();
  for (let tries = 0; tries < 10 && !(await wanted.isVisible()); tries += 1) {
    await page.keyboard.press(key);
    await wanted.waitFor({ timeout: 5000 }).catch(() => undefined);
  }
  assert.ok(await wanted.isVisible(), `${key} never showed ${text}`);
}

/** @type {(title: string) => Promise<void>} */
async function quickFix(title) {
  await pressUntil("Control+Period", ".action-widget", title);
  await page.keyboard.press("Enter");
}

let steps = 0;

/** @type {(name: string, act: () => Promise<void>) => Promise<void>} */
async function step(name, act) {
  steps += 1;
  try {
    await act();
  } finally {
    await page.screenshot({ animations: "disabled", path: path.join(output, `${steps}-${name}.png`) });
  }
  process.stdout.write(`ok ${steps}: ${name}\n`);
  await page.keyboard.press("Escape");
}

try {
  await page.goto(`${address}?folder=${project}`);
  await step("missing-binary", async () => {
    await shows(".explorer-folders-view", "Dockerfile");
    await open("Dockerfile", "AS app");
    await hasLanguage("Dockerfile-X");
    await shows(".notification-toast", "cargo install");
  });
  await step("diagnostics-and-hover", async () => {
    fs.mkdirSync(path.dirname(binary));
    fs.symlinkSync(process.env.DOCKERFILE_X, binary);
    await page.locator("#status\\.notifications").click();
    await page.locator(".notifications-center").getByRole("button", { name: "Try Again" }).click();
    await hasErrors(1);
    await page.keyboard.press("Control+Shift+M");
    await shows(".markers-panel", "has no stage");
    await page.locator(".editor-instance .view-line", { hasText: "#runtime" }).getByText("./lib/node").hover();
    await shows(".monaco-hover", "runtime has only");
  });
  await step("quick-fix", async () => {
    await word("biuld").click();
    await quickFix("Write");
    await hasErrors(0);
  });
  await step("completion", async () => {
    await page.keyboard.press("Control+End");
    await page.keyboard.type("MERGE ./lib/node#");
    await shows(".suggest-widget", "runtime");
  });
  await step("rename-across-files", async () => {
    await page.keyboard.type("build");
    await page.keyboard.press("Escape");
    await page.keyboard.press("F2");
    await page.locator(".rename-box input").fill("compile");
    await page.keyboard.press("Enter");
    await shows(".editor-instance .view-line", "MERGE ./lib/node#compile");
    await pressUntil("F12", ".editor-instance .view-line", "AS compile");
    await hasLanguage("Dockerfile-X");
  });
  await step("moved-file", async () => {
    await open("lib/user.dockerfile", "useradd");
    await hasLanguage("Dockerfile-X");
    await page.locator(".explorer-item", { hasText: "user.dockerfile" }).click();
    await page.keyboard.press("F2");
    await page.locator(".explorer-item input").fill("account.dockerfile");
    await page.keyboard.press("Enter");
    await page.getByRole("button", { name: "OK", exact: true }).click();
    await shows(".tab", "account.dockerfile");
    await page.locator(".tab", { hasText: /^Dockerfile/ }).click();
    await shows(".editor-instance .view-line", "MERGE");
    await pressUntil("Control+Home", ".editor-instance .view-line", "lib/account");
    await hasErrors(0);
  });
  await step("remote-library", async () => {
    await open("remote/Dockerfile", "certificates");
    await shows(".markers-panel", "not fetched yet");
    await word("certificates").click();
    await quickFix("Fetch the remote files");
    await shows(".markers-panel", "UnpinnedImport");
    await pressUntil("F12", ".editor-instance .view-line", "apk add");
    await hasLanguage("Dockerfile-X");
    await page.keyboard.type("x");
    await shows(".monaco-editor-overlaymessage", "read-only");
  });
  await step("plain-file", async () => {
    await open("plain/Dockerfile", /FROM.alpine$/);
    await hasLanguage("Docker(file)?");
    await page.keyboard.press("Control+End");
    await page.keyboard.type("INCLUDE /lib/account\n");
    await hasLanguage("Dockerfile-X");
  });
  assert.ok(fs.existsSync(path.join(project, "lib/account.dockerfile")));
} finally {
  await browser.close();
}
process.exit();
