import axios from 'axios';
import ky from 'ky';

/** `url` is that of a server that answers with the path and the `x-team` header of each request. */
export const http = (url) => ({
  axios: {
    input: '/orders',
    call: async (path) => (await axios.get(url + path, { proxy: false })).data,
    captured: () => axios.create({ baseURL: url, proxy: false, headers: { 'x-team': 'data' } }),
    readCaptured: async (client) => (await client.get('/users')).data,
    make: (path) => new axios.AxiosHeaders({ Location: path }),
    read: (headers) => [headers.get('location'), headers instanceof axios.AxiosHeaders],
    configure() {
      axios.defaults.baseURL = url;
      axios.defaults.proxy = false;
      axios.defaults.headers.common['x-team'] = 'billing';
      axios.interceptors.response.use((response) => response.data);
      return (path) => axios.get(path);
    },
  },
  ky: {
    input: 'orders',
    call: (path) => ky.get(`${url}/${path}`).json(),
    captured: () => ky.create({ prefixUrl: url }),
    readCaptured: (client) => client.get('users').json(),
    make: (path) => ({ path, retry: { limit: 1 } }),
    read: ({ path, retry }) => ky.get(`${url}/${path}`, { retry }).json(),
    configure() {
      const client = ky.extend({
        prefixUrl: url,
        hooks: { beforeRequest: [(request) => request.headers.set('x-team', 'billing')] },
      });
      return (path) => client.get(path).json();
    },
  },
});
