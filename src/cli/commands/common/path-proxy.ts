import { once } from 'events';
import { createServer, IncomingMessage, request, ServerResponse } from 'http';
import type { AddressInfo } from 'net';
import { pipeline } from 'stream';
import { Failure } from '../../cluster/errors';

const LOOPBACK = '127.0.0.1';

/** Does on this machine what the Ingress controller does for a UI whose links start with a path: cuts that path. */
export class PathProxy {
  /** Without `port`, any free one is taken. */
  public static async listen(prefix: string, port: number | undefined): Promise<PathProxy> {
    const proxy = new PathProxy(prefix);
    await once(proxy.server.listen(port ?? 0, LOOPBACK), 'listening').catch((error: Error) => {
      throw new Failure(`cannot listen on port ${port}: ${error.message}; choose another with --port`);
    });
    return proxy;
  }

  /** The local port that leads to Spark, once there is one. */
  public upstream?: number;

  private readonly server = createServer((asked, answer) => this.relay(asked, answer));

  private constructor(private readonly prefix: string) {}

  public get port(): number {
    return (this.server.address() as AddressInfo).port;
  }

  public async close(): Promise<void> {
    const closed = once(this.server.close(), 'close');
    this.server.closeAllConnections();
    await closed;
  }

  private relay(asked: IncomingMessage, answer: ServerResponse): void {
    if (this.upstream === undefined) {
      answer.writeHead(503).end();
      return;
    }
    const { url = '/', method, headers } = asked;
    const rest = url.slice(this.prefix.length);
    const path = url.startsWith(this.prefix) && /^($|[/?])/.test(rest) ? rest.replace(/^\/?/, '/') : url;
    const onward = request({ host: LOOPBACK, port: this.upstream, path, method, headers }, (reply) => {
      // A redirect within the UI may name the Ingress's host.
      const local = reply.headers.location?.replace(/^https?:\/\/[^/]*/, '');
      const moved = local?.startsWith(`${this.prefix}/`) ? { location: local } : {};
      pipeline(reply, answer.writeHead(reply.statusCode!, { ...reply.headers, ...moved }), () => undefined);
    });
    onward.on('error', () => answer.destroy());
    asked.pipe(onward);
  }
}
