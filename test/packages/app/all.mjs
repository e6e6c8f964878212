import { once } from 'node:events';
import { createServer } from 'node:http';
import { collections } from './collections.mjs';
import { compare } from './compare.mjs';
import { dates } from './dates.mjs';
import { http } from './http.mjs';
import { mappers } from './mappers.ts';
import { numbers } from './numbers.mjs';
import { text } from './text.mjs';
import { validation } from './validation.mjs';

const server = createServer(({ url, headers }, response) => {
  response.setHeader('content-type', 'application/json').end(JSON.stringify([url, headers['x-team']]));
});
await once(server.listen(0, '127.0.0.1'), 'listening');
const clients = http(`http://127.0.0.1:${server.address().port}`);
await compare({ ...dates, ...numbers, ...validation, ...mappers, ...collections, ...text, ...clients });
server.close();
