import { execFile } from "node:child_process";
import { homedir } from "node:os";
import { promisify } from "node:util";
import * as vscode from "vscode";
import { LanguageClient, type LanguageClientOptions, type StaticFeature } from "vscode-languageclient/node";

import { LANGUAGE } from "./switcher";

/** `dockerfile-x lsp`, or the reason why it does not run. */
export class Server {
  private client: LanguageClient | undefined;
  /** It is cleared once the user has seen it. */
  private failure: string | undefined;
  /** Restarts wait for each other, so that no second server is left running. */
  private lastRestart: Promise<void> = Promise.resolve();
  private readonly output = vscode.window.createOutputChannel("Dockerfile-X", { log: true });

  restart(): Promise<void> {
    this.lastRestart = this.lastRestart.then(() => this.stop()).then(() => this.start());
    return this.lastRestart;
  }

  async stop(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    // It fails only for a server that is gone already.
    await client?.dispose().catch(() => undefined);
  }

  /** Whether the file uses our syntax or belongs to a build that does. Without a server, that is not known. */
  async isOurs(uri: vscode.Uri, text: string): Promise<boolean | undefined> {
    const params = { uri: uri.toString(), text };
    return this.client?.sendRequest<boolean>("dockerfile-x/isOurs", params).catch(() => undefined);
  }

  async explainFailure(): Promise<void> {
    const failure = this.failure;
    this.failure = undefined;
    if (failure === undefined) {
      return;
    }
    const remedy = 'To install it, run "cargo install --locked --path ." in a checkout of dockerfile-x.';
    const choice = await vscode.window.showErrorMessage(`${failure} ${remedy}`, "Try Again", "Set Its Path");
    if (choice === "Try Again") {
      await vscode.commands.executeCommand("dockerfile-x.restart");
    } else if (choice === "Set Its Path") {
      await vscode.commands.executeCommand("workbench.action.openSettings", "dockerfile-x.path");
    }
  }

  private async start(): Promise<void> {
    const settings = vscode.workspace.getConfiguration("dockerfile-x");
    const command = (settings.get<string>("path") || "dockerfile-x").replace(/^~(?=[/\\])/, () => homedir());
    const cwd = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath;
    this.failure = await whyUnusable(command, cwd);
    if (this.failure !== undefined) {
      return;
    }
    const options: LanguageClientOptions = {
      documentSelector: [
        { language: LANGUAGE, scheme: "file" },
        { language: LANGUAGE, scheme: "untitled" },
      ],
      initializationOptions: settings,
      outputChannel: this.output,
    };
    const client = new LanguageClient(
      "dockerfile-x",
      "Dockerfile-X",
      { command, args: ["lsp"], options: { cwd } },
      options,
    );
    client.registerFeature(suggestsOnCommand);
    try {
      await client.start();
      this.client = client;
    } catch (error) {
      this.failure = `"${command} lsp" did not start: ${String(error)}.`;
    }
  }
}

/** The npm package of the same name has a `dockerfile-x` too, which is no language server. */
async function whyUnusable(command: string, cwd: string | undefined): Promise<string | undefined> {
  try {
    const { stdout } = await promisify(execFile)(command, ["lsp", "--help"], { cwd, timeout: 30_000 });
    if (stdout.includes("language server")) {
      return undefined;
    }
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") {
      return `Dockerfile-X needs the program "${command}", and can't find it.`;
    }
  }
  return `The program "${command}" has no language server. It may be too old, or be the one from npm.`;
}

/** Lets the server open the completions again after a choice such as `--mount=`. */
const suggestsOnCommand: StaticFeature = {
  fillClientCapabilities(capabilities): void {
    capabilities.experimental = { triggerSuggest: true };
  },
  initialize: (): void => undefined,
  getState: () => ({ kind: "static" }),
  clear: (): void => undefined,
};
