// Written by scripts/generate-function-names.ts, from the function table.

type Words<Line, Found = never> = Line extends `${infer Word} ${infer Rest}` ? Words<Rest, Found | Word> : Found | Line;

// biome-ignore format: generated.
export type FunctionName = Words<
  | ''
>;
