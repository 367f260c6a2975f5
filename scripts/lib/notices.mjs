import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { projectRoot } from './shell.mjs';

const PACKAGE_FOLDER = /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/;

/** The licences of the packages that these bundled files come from, which must ship with them. */
export function thirdPartyNotices(files) {
  const folders = files.flatMap(
    (file) => PACKAGE_FOLDER.exec(path.resolve(projectRoot, file))?.[0] ?? [],
  );
  return [...new Set(folders)].sort().map(notice).join('\n\n');
}

function notice(folder) {
  const read = (file) => readFileSync(path.join(folder, file), 'utf8');
  const { name, version, license } = JSON.parse(read('package.json'));
  const texts = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  return [`===== ${name} ${version} (${license}) =====`, ...texts.map(read)].join('\n\n');
}
