import { createHash } from 'crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'fs';
import { tmpdir } from 'os';
import { dirname, join } from 'path';
import { named, Output } from '.';

/** Gives a test file a folder of its own, and returns a function that writes into it. */
export function scratchFiles() {
  const folder = mkdtempSync(join(tmpdir(), 'cdk8s-spark-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  return (name: string, content: string | Buffer) => {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  };
}

/** The inline files that the kubelet would give a pod, by path. */
export function shippedFiles(out: Output, pod: any = out.pod('driver')): Record<string, Buffer> {
  const { name, items } = named(pod.spec.volumes, 'cdk8s-files').configMap;
  const { data = {}, binaryData = {} } = out.one('ConfigMap', name);
  return Object.fromEntries(items.map(({ key, path }: any) => [path, key in data ? Buffer.from(data[key]) : Buffer.from(binaryData[key], 'base64')]));
}

/** Bytes that do not compress, the same in every run. */
export function noise(size: number, seed: string = ''): Buffer {
  return createHash('shake256', { outputLength: size }).update(seed).digest();
}
