import path from 'node:path';
import { chromium } from 'playwright-core';
import {
  createProfile,
  installExtension,
  startCodeServer,
} from '../../scripts/lib/code-server.mjs';
import { BROWSERS, findProgram, projectRoot } from '../../scripts/lib/shell.mjs';

const SETTINGS = {
  'workbench.startupEditor': 'none',
  'workbench.colorTheme': 'Default Dark Modern',
  'workbench.tips.enabled': false,
  'editor.minimap.enabled': false,
  'editor.stickyScroll.enabled': false,
  'editor.fontSize': 14,
  'files.autoSave': 'off',
  'git.enabled': false,
  'extensions.ignoreRecommendations': true,
  'security.workspace.trust.banner': 'never',
  'security.workspace.trust.startupPrompt': 'never',
  'typescript.disableAutomaticTypeAcquisition': true,
  'json.schemaDownload.enable': false,
  'npm.fetchOnlinePackageInfo': false,
};

const BROWSER_FLAGS = ['--disable-gpu', '--disable-quic', '--disable-background-networking'];

/** Real VS Code in a headless browser, with what a person does in it. */
export class Workbench {
  server;
  browser;
  page;

  /** Unless `trusted`, the folder opens in Restricted Mode. */
  static async launch({ profile, vsix = undefined, trusted = false }) {
    createProfile(profile, SETTINGS);
    if (vsix) installExtension(profile, vsix);

    const workbench = new Workbench();
    const flags = ['--auth', 'none', ...(trusted ? ['--disable-workspace-trust'] : [])];
    workbench.server = await startCodeServer({ profile, flags });
    const executablePath = findProgram(...BROWSERS);
    workbench.browser = await chromium.launch({ executablePath, args: BROWSER_FLAGS });
    const context = await workbench.browser.newContext({ viewport: { width: 1360, height: 820 } });
    await context.route(
      (url) => url.hostname !== 'localhost',
      (route) => route.abort(),
    );
    context.setDefaultTimeout(60_000);
    workbench.page = await context.newPage();
    return workbench;
  }

  /** `payload` holds VS Code's start-up options, each a path. */
  async openFolder(folder, payload = {}) {
    const { host } = new URL(this.server.url);
    const options = Object.entries(payload).map(([key, file]) => [
      key,
      `vscode-remote://${host}${file}`,
    ]);
    const query = new URLSearchParams({ folder, payload: JSON.stringify(options) });
    await this.page.goto(`${this.server.url}/?${query}`);
  }

  async close() {
    await this.browser.close();
    await this.server.stop();
  }

  /** Types into the open picker, and takes the first row that shows `label`. */
  async pick(typed, label = typed) {
    await this.page.locator('.quick-input-box input').fill(typed);
    await this.pickerRows().filter({ hasText: label }).first().click();
  }

  pickerRows() {
    return this.page.locator('.quick-input-list .monaco-list-row:visible');
  }

  async runCommand(title) {
    await this.page.keyboard.press('F1');
    await this.pick(`>${title}`, title);
  }

  async openFile(file) {
    await this.page.keyboard.press('F1');
    await this.pick(file, path.basename(file));
    await this.page.locator('.tab.active', { hasText: path.basename(file) }).waitFor();
    await this.editor().locator('.view-line').first().waitFor();
  }

  editor() {
    return this.page.locator('.editor-group-container.active .editor-instance');
  }

  /** The last word on screen that holds `text`. */
  word(text) {
    return this.editor().locator('.view-line span span', { hasText: text }).last();
  }

  lens(text) {
    return this.editor().locator('.codelens-decoration a', { hasText: text });
  }

  async lenses() {
    return (await this.lens('').allInnerTexts()).map(plainSpaces);
  }

  async code() {
    return plainSpaces(await this.editor().locator('.view-lines').innerText());
  }

  warnings() {
    return this.editor().locator('.squiggly-warning');
  }

  status() {
    return this.page.locator('.statusbar-item', { hasText: 'Auth:' });
  }

  async hover(target) {
    await target.hover({ force: true });
    const hover = this.editor().locator('.monaco-hover:visible');
    await hover.waitFor();
    return hover;
  }

  /** Takes the preferred fix of the first warning, as the light bulb offers it. */
  async fixFirstWarning(title) {
    await this.warnings().first().click({ force: true });
    await this.page.keyboard.press('Control+.');
    await this.page
      .locator('.action-widget .monaco-list-row', { hasText: title })
      .first()
      .waitFor();
    await this.page.keyboard.press('Enter');
  }

  webview() {
    return this.page.frameLocator('iframe.webview').frameLocator('#active-frame');
  }

  screenshot(name) {
    const file = path.join(projectRoot, `.cache/screenshots/${name}.png`);
    return this.page.screenshot({ path: file, animations: 'disabled' });
  }
}

function plainSpaces(text) {
  return text.replaceAll('\u00a0', ' ');
}
