import Ajv from 'ajv';
import Joi from 'joi';
import { perExecutor } from 'sparklet';
import validator from 'validator';
import * as yup from 'yup';
import { z } from 'zod';

const order = z
  .object({ id: z.coerce.number().int(), tags: z.array(z.string().min(2)).default([]) })
  .refine(({ id }) => id !== 13, 'unlucky');
const messages = ({ data, error }) => data ?? error.issues.map(({ message }) => message);

function yupErrors(schema, value) {
  try {
    return schema.validateSync(value, { abortEarly: false });
  } catch (error) {
    return [error instanceof yup.ValidationError, error.errors];
  }
}

export const validation = {
  zod: {
    input: 5,
    call: (value) => messages(z.string().safeParse(value)),
    captured: () => order,
    readCaptured: (schema) =>
      [{ id: '4' }, { id: 13 }, { id: 1.5, tags: ['a'] }]
        .map((row) => messages(schema.safeParse(row)))
        .concat(messages(schema.optional().safeParse(3)), schema instanceof z.ZodObject),
    make: (value) => z.string().safeParse(value),
    read: (result) => [messages(result), result.error instanceof z.ZodError],
    fixes: {
      record: { toPlain: ({ error }) => error.issues, fromPlain: (issues) => ({ error: new z.ZodError(issues) }) },
    },
    configure() {
      z.config(z.locales.de());
      return (value) => messages(z.string().safeParse(value));
    },
  },
  joi: {
    input: '5',
    call: (value) => Joi.number().validate(value).error?.message,
    captured: () => Joi.object({ id: Joi.number().min(2).required(), mail: Joi.string().email() }),
    readCaptured: (schema) =>
      [{ id: '4' }, { id: 1 }, { id: 3, mail: 'a' }]
        .map((row) => schema.validate(row))
        .map(({ value, error }) => error?.message ?? value),
    make: (value) => Joi.number().max(2).validate(value),
    fixes: { captured: true, configured: true },
    read: ({ error }) => [error.message, error.details, Joi.isError(error)],
    configure() {
      const strict = perExecutor(() => Joi.defaults((schema) => schema.strict()));
      return (value) => strict.get().number().validate(value).error?.message;
    },
  },
  yup: {
    input: 1,
    call: (value) => yupErrors(yup.number().min(2), value),
    captured: () => yup.object({ id: yup.number().min(2).required(), mail: yup.string().email() }),
    readCaptured: (schema) => [{ id: '4' }, { id: 1, mail: 'a' }].map((row) => yupErrors(schema, row)),
    make: (value) => new yup.ValidationError('too small', value, 'id'),
    fixes: { captured: true },
    read: (error) => [error.errors, error.path, error instanceof yup.ValidationError],
    configure() {
      yup.setLocale({ number: { min: ({ min }) => `mindestens ${min}` } });
      yup.addMethod(yup.number, 'plural', function () {
        return this.min(2);
      });
      return (value) => yupErrors(yup.number().plural(), value);
    },
  },
  ajv: {
    input: '5',
    call: (value) => new Ajv().validate({ type: 'number' }, value),
    captured: () =>
      new Ajv({ allErrors: true }).compile({
        type: 'object',
        properties: { id: { type: 'string', pattern: '^a' } },
        required: ['id'],
      }),
    readCaptured: (validate) =>
      [{ id: 'ab' }, { id: 'b' }, {}].map((row) => validate(row) || validate.errors.map(({ message }) => message)),
    make(value) {
      const ajv = new Ajv();
      ajv.validate({ type: 'number' }, value);
      return new Ajv.ValidationError(ajv.errors);
    },
    read: (error) => [error.errors, error instanceof Ajv.ValidationError],
    configure() {
      const ajv = new Ajv({ coerceTypes: true });
      ajv.addKeyword({ keyword: 'odd', validate: (_, n) => n % 2 === 1 });
      return (value) => ajv.validate({ type: 'number', odd: true }, value);
    },
  },
  validator: {
    input: 'ada@localhost',
    call: (text) => validator.isEmail(text),
    captured: () => ({ checks: [validator.isEmail, validator.isURL, validator.isAscii] }),
    readCaptured: ({ checks }) => checks.map((check) => check('ada@example.com')),
    make: () => validator.toDate('2024-03-05'),
    read: (date) => date.toISOString(),
    configure() {
      const options = { require_tld: false };
      return (text) => validator.isEmail(text, options);
    },
  },
};
