import * as vscode from "vscode";

export const LANGUAGE = "dockerfile-x";

/** An included file may have any name, and then has no language. */
const CANDIDATE_LANGUAGES = ["dockerfile", "plaintext"];
const PAUSE_IN_MILLISECONDS = 300;

/** For the time without a server: our syntax line, one of our instructions, or an import. */
const SIGN_OF_OUR_SYNTAX = /^#\s*syntax\s*=.*dockerfile-x|^(INCLUDE\w*|MERGE)\s|^FROM\s+(--\S+\s+)*[./]|--from=[./]/m;

/** Knows which files belong to a build with modules, if it can tell. */
interface Judge {
  isOurs(uri: vscode.Uri, text: string): Promise<boolean | undefined>;
}

/** Gives our files our language, so that the extensions for plain Dockerfiles leave them alone. */
export class LanguageSwitcher implements vscode.Disposable {
  /** Each is switched once, so a user who chooses another language keeps it. */
  private readonly switched = new WeakSet<vscode.TextDocument>();
  private readonly subscriptions: vscode.Disposable[];
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly judge: Judge) {
    this.subscriptions = [
      vscode.workspace.onDidOpenTextDocument((document) => this.consider(document)),
      // An edit may give its own file our syntax, or make a build reach another open file.
      vscode.workspace.onDidChangeTextDocument(({ document }) => {
        if (document.languageId === LANGUAGE || document.languageId === "dockerfile") {
          clearTimeout(this.timer);
          this.timer = setTimeout(() => void this.considerAll(), PAUSE_IN_MILLISECONDS);
        }
      }),
    ];
  }

  async considerAll(): Promise<void> {
    for (const document of vscode.workspace.textDocuments) {
      await this.consider(document);
    }
  }

  dispose(): void {
    clearTimeout(this.timer);
    vscode.Disposable.from(...this.subscriptions).dispose();
  }

  private async consider(document: vscode.TextDocument): Promise<void> {
    if (!this.isCandidate(document)) {
      return;
    }
    // In any other text, a line that starts with "Include" or "Merge" means nothing, so only a build can claim it.
    const text = document.languageId === "dockerfile" ? document.getText() : "";
    const isOurs = (await this.judge.isOurs(document.uri, text)) ?? SIGN_OF_OUR_SYNTAX.test(text);
    if (isOurs && this.isCandidate(document)) {
      this.switched.add(document);
      await vscode.languages.setTextDocumentLanguage(document, LANGUAGE);
    }
  }

  private isCandidate(document: vscode.TextDocument): boolean {
    const isEditable = document.uri.scheme === "file" || document.uri.scheme === "untitled";
    const isOpen = !document.isClosed && !this.switched.has(document);
    return isEditable && isOpen && CANDIDATE_LANGUAGES.includes(document.languageId);
  }
}
