import { ApiObject, JsonPatch } from 'cdk8s';
import type { Construct } from 'constructs';
import { hasResolvers, plainMetadata, sortedCopy, sortsKeys } from './cdk8s-insides';
import { CLUSTER_SCOPED, watchForClashes } from './clashes';
import { forgetHashes } from './hash-memo';
import { MADE_BY } from './version';
import { refuse } from '../checks/errors';
import { LARGE_FILE_REMEDY, MAX_OBJECT_BYTES } from '../checks/source-file';
import { checkWritable, surveyText } from '../checks/yaml-safety';
import { extended } from '../kubernetes/extended';
import type { KubeObject, Labels } from '../kubernetes/types';
import type { Digest } from '../plan/plan';

/** Room in the annotation of `kubectl apply` for the chart's labels and whatever tools add. */
const METADATA_BYTES = 2048;

/** In JSON, as an escape such as \u003c. */
const MOST_BYTES_A_CHARACTER = 6;

function refuseOversize(manifest: KubeObject): void {
  const json = JSON.stringify(manifest);
  // kubectl writes these three as six bytes each.
  const bytes = Buffer.byteLength(json) + 5 * (json.match(/[<>&]/g)?.length ?? 0);
  if (bytes > MAX_OBJECT_BYTES - METADATA_BYTES) {
    refuse(`the ${manifest.kind} ${manifest.metadata.name}`,
      `would take ${bytes} bytes, but kubectl apply carries ${MAX_OBJECT_BYTES - METADATA_BYTES} (of ${MAX_OBJECT_BYTES}); ${LARGE_FILE_REMEDY}`);
  }
}

/** An object of the library's. It is checked to reach the API server as it is, under a name that nothing else has. */
export class Manifest extends ApiObject {
  /** The name without a Job's hash. */
  public readonly stem: string;

  private readonly body: object;
  protected patched = false;

  /** `digests` are the hashes of other things that the manifest refers to. */
  public constructor(scope: Construct, id: string, manifest: KubeObject, namespace: string | undefined, private readonly digests: Digest[] = []) {
    const { length, hasDollar, doubtful } = surveyText(manifest);
    if (length * MOST_BYTES_A_CHARACTER > MAX_OBJECT_BYTES - METADATA_BYTES) {
      refuseOversize(manifest);
    }
    // Secret data is base64, and must not be quoted in a message.
    if (doubtful && manifest.kind !== 'Secret') {
      checkWritable(manifest, manifest.kind);
    }
    // Flux would substitute ${NAME} and $$ in scripts and users' text.
    const flux: Labels = hasDollar && /\$[{$]/.test(JSON.stringify(manifest)) ? { 'kustomize.toolkit.fluxcd.io/substitute': 'disabled' } : {};
    const annotations = { ...flux, ...manifest.metadata.annotations, ...MADE_BY };
    const metadata = extended(manifest.metadata, { namespace, annotations });
    super(scope, id, { ...manifest, apiVersion: manifest.apiVersion, kind: manifest.kind, metadata });
    this.stem = manifest.metadata.name;
    this.body = { ...manifest, apiVersion: undefined, kind: undefined, metadata: undefined };
    watchForClashes(this.node.root);
  }

  public addJsonPatch(...ops: JsonPatch[]): void {
    this.patched = true;
    forgetHashes(this);
    super.addJsonPatch(...ops);
  }

  /** Whether what is written is sure to be what was planned. */
  protected get isPlain(): boolean {
    return !this.patched && sortsKeys() && !hasResolvers(this) && this.digests.every((hash) => hash.final() === hash.planned);
  }

  public toJson(): KubeObject {
    const json: KubeObject = this.isPlain
      ? { apiVersion: this.apiVersion, kind: this.kind, metadata: plainMetadata(this), ...sortedCopy(this.body) as object } as KubeObject
      : this.digests.reduce(withFinal, super.toJson());
    if (CLUSTER_SCOPED.includes(this.kind)) {
      delete json.metadata.namespace;
    }
    return json;
  }
}

/** A hash also stands inside text, such as a pod template or an option, and is too long to stand anywhere by chance. */
function withFinal(json: KubeObject, hash: Digest): KubeObject {
  const final = hash.final();
  return final === hash.planned ? json : JSON.parse(JSON.stringify(json).replaceAll(hash.planned, final));
}
