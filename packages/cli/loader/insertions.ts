import type { AnyNode } from 'acorn';

/** Where a statement can go at the start of a function's body. */
export function startOfBody(body: AnyNode & { type: 'BlockStatement' }): number {
  return body.body.findLast((statement) => 'directive' in statement)?.end ?? body.start + 1;
}

export function insertAll(code: string, insertions: Iterable<[at: number, text: string]>): string {
  let [result, done] = ['', 0];
  for (const [at, text] of [...insertions].sort(([a], [b]) => a - b)) {
    result += code.slice(done, at) + text;
    done = at;
  }
  return result + code.slice(done);
}
