import * as vscode from "vscode";

import { LANGUAGE, LanguageSwitcher } from "./switcher";
import { Server } from "./server";

let server: Server | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const own = new Server();
  server = own;
  const switcher = new LanguageSwitcher(own);

  async function restart(): Promise<void> {
    await own.restart();
    await switcher.considerAll();
    explainIfNeeded();
  }

  // Someone who has only plain Dockerfiles needs no binary, and no message.
  function explainIfNeeded(): void {
    if (vscode.workspace.textDocuments.some((document) => document.languageId === LANGUAGE)) {
      void own.explainFailure();
    }
  }

  context.subscriptions.push(
    switcher,
    vscode.commands.registerCommand("dockerfile-x.restart", restart),
    vscode.commands.registerTextEditorCommand("dockerfile-x.fetchForActiveFile", (editor) => {
      void vscode.commands.executeCommand("dockerfile-x.fetch", editor.document.uri.toString());
    }),
    vscode.workspace.onDidOpenTextDocument(explainIfNeeded),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("dockerfile-x")) {
        await restart();
      }
    }),
  );
  await restart();
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
