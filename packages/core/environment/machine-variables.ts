const OF_THE_MACHINE = new RegExp(
  `^(${[
    'PATH|HOME|USER|PWD|TMPDIR|TMP|TEMP|XDG_\\w+|LD_\\w+|NODE_(OPTIONS|PATH|EXTRA_CA_CERTS)',
    '(HTTPS?|GRPC|ALL|NO)_PROXY|SSL_CERT_(FILE|DIR)|SSH_AUTH_SOCK|KRB5\\w+|GOOGLE_APPLICATION_CREDENTIALS',
    'AWS_((DEFAULT_)?PROFILE|\\w+_FILE|CONTAINER_\\w+)',
  ].join('|')})$`,
  'i',
);

/** These name files and services of one machine, and would lead a library astray on another. */
export function describesMachine(name: string): boolean {
  return OF_THE_MACHINE.test(name);
}

/** A token is good only with the key that it was issued for. */
export function wouldMixCredentials(name: string, own: NodeJS.ProcessEnv): boolean {
  return name === 'AWS_SESSION_TOKEN' && own.AWS_ACCESS_KEY_ID !== undefined;
}
