import { compare } from './compare.mjs';
import { mappers } from './mappers.ts';
import { numbers } from './numbers.mjs';

const { 'class-transformer': transformer, 'reflect-metadata': metadata } = mappers;
await compare({ 'big.js': numbers['big.js'], 'class-transformer': transformer, 'reflect-metadata': metadata });
