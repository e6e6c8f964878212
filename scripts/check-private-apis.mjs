// Keeps the private APIs of Node and of libraries behind their fence. It knows them by their usual looks.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const FENCE = join('core', 'private-apis.ts');
const LOOKS = [
  [/[\w)\]?]\._[a-zA-Z]\w*/, 'a member that starts with an underscore'],
  [/\bas unknown as \{/, "a cast to members that the owner's type does not have"],
  [/\b(process\.binding|internalBinding|moduleLoadList|setFlagsFromString)\b/, "Node's or V8's internals"],
];

const root = process.argv[2] ?? fileURLToPath(new URL('../packages', import.meta.url));
const faults = [];
for (const file of readdirSync(root, { recursive: true }).filter((name) => name.endsWith('.ts') && name !== FENCE)) {
  for (const [index, line] of readFileSync(join(root, file), 'utf8').split('\n').entries()) {
    if (/^\s*(\/?\*|\/\/)/.test(line)) continue;
    for (const [pattern, what] of LOOKS) if (pattern.test(line)) faults.push(`${file}:${index + 1}: ${what}`);
  }
}
for (const fault of faults) console.error(`${fault}. Use a public API, or fence it in ${FENCE} with a fallback.`);
process.exit(faults.length === 0 ? 0 : 1);
