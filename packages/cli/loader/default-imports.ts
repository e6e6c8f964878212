const IMPORT = /^(var (\S+) = __toESM\d*\(require\(".*"\))(?:, 1)?\);$/gm;
const MARKED_MODULE = /(!mod\.__esModule \? (__defProp\d*)\(target, "default", .*\) :) target,$/m;

/**
 * Of CommonJS that is marked `__esModule`, tsx imports `exports.default` as the default, and Node all the exports.
 * In code that esbuild has compiled to CommonJS, this keeps tsx's rule and lets two idioms of Node's work as well:
 * `x.default` after `import x`, and a default import of a module that has none.
 */
export function reconcileDefaultImports(code: string): string {
  return code
    .replace(IMPORT, (_, start, name) => `${start}${code.includes(`${name}.default.default`) ? ', 1' : ''});`)
    .replace(MARKED_MODULE, '$1 "default" in mod ? target : $2(target, "default", { value: mod }),');
}
