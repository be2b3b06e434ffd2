// IP addresses as text, each in one spelling, and the networks that hold them.

// "203.0.113.7"
const IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(?:\.(?!$)|$)){4}$/;
// "2001:db8::1", or "fe80::1%eth0", which gives "fe80::1"
const IPV6 = /^([\da-f.]*:[\da-f:.]+)(?:%[\w.-]+)?$/i;
// "10.0.0.0/8" gives "10.0.0.0" and "8"
const NETWORK = /^([^/]+)(?:\/(\d{1,3}))?$/;

/** The eight groups of a normalized IPv6 address. */
function groupsOf(ipv6: string): number[] {
  const [head = [], tail = []] = ipv6.split("::")
    .map((part) => part === "" ? [] : part.split(":").map((group) => parseInt(group, 16)));
  return [...head, ...new Array<number>(8 - head.length - tail.length).fill(0), ...tail];
}

/** An address in its usual spelling, where `::ffff:1.2.3.4` is `1.2.3.4`; or else `undefined`. */
export function normalizeIp(text: string): string | undefined {
  if (IPV4.test(text)) return text;
  const address = IPV6.exec(text)?.[1];
  const ipv6 = address && URL.parse(`http://[${address}]`)?.hostname.slice(1, -1);
  if (!ipv6) return undefined;
  if (!/^::ffff:\w+:\w+$/.test(ipv6)) return ipv6;
  return groupsOf(ipv6).slice(6).flatMap((group) => [group >> 8, group & 0xff]).join(".");
}

export function isLoopback(ip: string): boolean {
  return ip.startsWith("127.") || ip === "::1";
}

/** What stands for one client: an IPv4 address, or the /64 that an IPv6 client is given whole. */
export function subscriberOf(address: string): string {
  if (!address.includes(":")) return address;
  const ip = normalizeIp(address);
  return ip?.includes(":") ? groupsOf(ip).slice(0, 4).join(":") : ip ?? address;
}

/** A normalized address as 128 bits. IPv4 takes its place in `::ffff:0:0/96`. */
function bitsOf(ip: string): bigint {
  return ip.includes(":")
    ? groupsOf(ip).reduce((bits, group) => bits << 16n | BigInt(group), 0n)
    : ip.split(".").reduce((bits, byte) => bits << 8n | BigInt(byte), 0xffffn);
}

/** A test for whether a normalized address is in one of these networks, such as `10.0.0.0/8`. */
export function networkTest(networks: readonly string[]): (ip: string) => boolean {
  const parsed = networks.map((network) => {
    const [, address = "", prefix] = NETWORK.exec(network) ?? [];
    const ip = normalizeIp(address);
    const width = address.includes(":") ? 128 : 32;
    const hostBits = BigInt(width - Number(prefix ?? width));
    if (ip === undefined || hostBits < 0) {
      throw new TypeError(
        `a proxy is an IP address, or a network such as 10.0.0.0/8, not ${JSON.stringify(network)}`,
      );
    }
    return { hostBits, prefix: bitsOf(ip) >> hostBits };
  });
  if (parsed.length === 0) return () => false;
  return (ip) => {
    const bits = bitsOf(ip);
    return parsed.some(({ hostBits, prefix }) => bits >> hostBits === prefix);
  };
}
