import type { PutObjectCommandInput, S3, S3ClientConfig } from '@aws-sdk/client-s3';
import { type ErrorCode, messageOf, SparkError } from '../../../core/errors.js';
import type { Settings } from '../../../core/settings/settings.js';
import { notFound } from '../errors.js';

const PREFIX = 'spark.hadoop.fs.s3a.';

export interface Bucket {
  name: string;
  client: S3;
  settings: Settings;
  encryption: Pick<PutObjectCommandInput, 'ServerSideEncryption' | 'SSEKMSKeyId'>;
}

/** As in Hadoop, `fs.s3a.bucket.NAME.key` beats `fs.s3a.key`. */
function bucketSettings(name: string, settings: Settings): Settings {
  const own = Object.entries(settings.withPrefix(`${PREFIX}bucket.${name}.`));
  return settings.with(Object.fromEntries(own.map(([key, value]) => [PREFIX + key, value])), `the keys of ${name}`);
}

function credentials(settings: Settings): S3ClientConfig {
  if (settings.get(`${PREFIX}aws.credentials.provider`)?.trim().endsWith('AnonymousAWSCredentialsProvider')) {
    return { credentials: { accessKeyId: '', secretAccessKey: '' }, signer: { sign: async (request) => request } };
  }
  const accessKeyId = settings.get(`${PREFIX}access.key`);
  const secretAccessKey = settings.get(`${PREFIX}secret.key`);
  if (!accessKeyId && !secretAccessKey) return {};
  if (accessKeyId && secretAccessKey) {
    return { credentials: { accessKeyId, secretAccessKey, sessionToken: settings.get(`${PREFIX}session.token`) } };
  }
  throw new SparkError(
    'INVALID_SETTING',
    `Only one of ${PREFIX}access.key and ${PREFIX}secret.key is set`,
    "Set both, or neither to use the AWS SDK's own credentials.",
  );
}

function clientConfig(settings: Settings): S3ClientConfig {
  const host = settings.get(`${PREFIX}endpoint`);
  const scheme = settings.get(`${PREFIX}connection.ssl.enabled`) ? 'https' : 'http';
  const regionInHost = /s3[.-](?:dualstack\.)?([a-z]{2}(?:-[a-z]+)+-\d)\./.exec(host ?? '')?.[1];
  return {
    ...credentials(settings),
    endpoint: host && !host.includes('://') ? `${scheme}://${host}` : host || undefined,
    region: settings.get(`${PREFIX}endpoint.region`) || regionInHost || process.env.AWS_REGION || 'us-east-1',
    followRegionRedirects: true,
    forcePathStyle: settings.get(`${PREFIX}path.style.access`),
    maxAttempts: settings.get(`${PREFIX}attempts.maximum`),
    // Many stores refuse the SDK's newer checksums. The signature covers each upload's SHA-256 as it is.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: {
      connectionTimeout: settings.get(`${PREFIX}connection.establish.timeout`),
      socketTimeout: settings.get(`${PREFIX}connection.timeout`),
    },
  };
}

async function loadSdk(): Promise<typeof import('@aws-sdk/client-s3')> {
  // The SDK would tell every task thread about its future Node versions.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  try {
    return await import('@aws-sdk/client-s3');
  } catch (cause) {
    throw new SparkError(
      'MISSING_PACKAGE',
      `S3 paths need the package @aws-sdk/client-s3, which did not load: ${messageOf(cause)}`,
      'Run "npm install @aws-sdk/client-s3" where Sparklet is installed, on the driver and on each worker.',
      { cause },
    );
  }
}

export async function connectBucket(name: string, all: Settings): Promise<Bucket> {
  const settings = bucketSettings(name, all);
  const algorithm = settings.get(`${PREFIX}encryption.algorithm`);
  const encryption: Bucket['encryption'] =
    algorithm === 'SSE-KMS'
      ? { ServerSideEncryption: 'aws:kms', SSEKMSKeyId: settings.get(`${PREFIX}encryption.key`) }
      : { ServerSideEncryption: algorithm };
  return { name, settings, encryption, client: new (await loadSdk()).S3(clientConfig(settings)) };
}

export function httpStatus(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;
}

/** `verb` completes "Cannot ...". */
export function s3Error(verb: string, path: string, cause: unknown): SparkError {
  const { name, code } = cause as NodeJS.ErrnoException;
  const status = httpStatus(cause);
  const detail = status ? `${name} (HTTP ${status}): ${messageOf(cause)}` : messageOf(cause) || code;
  const failure = (errorCode: ErrorCode, hint: string): SparkError =>
    new SparkError(errorCode, `Cannot ${verb} ${path}: ${detail}`, hint, { cause });
  if (name === 'NoSuchKey') return notFound(path, cause);
  if (name === 'NoSuchBucket') return failure('PATH_NOT_FOUND', "Check the bucket's name, or create the bucket.");
  if (status === 412) return failure('FILE_CHANGED', 'Do not replace an object while a job reads it.');
  if (status === 401 || status === 403 || name === 'CredentialsProviderError') {
    return failure('ACCESS_DENIED', `Check ${PREFIX}access.key and .secret.key, and what the bucket allows them.`);
  }
  if (name === 'NoSuchUpload') return failure('IO_FAILED', 'Check that no other job saves to the same folder.');
  return failure('IO_FAILED', `Check ${PREFIX}endpoint, .endpoint.region and .path.style.access, and the network.`);
}

export async function s3Call<T>(verb: string, path: string, request: Promise<T>): Promise<T> {
  try {
    return await request;
  } catch (error) {
    throw s3Error(verb, path, error);
  }
}
