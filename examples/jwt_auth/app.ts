// Routes behind JSON Web Tokens, checked with jose.
import {
  bearerAuth,
  type Handler,
  json,
  recover,
  requireRole,
  ServeMux,
  type User,
  withMux,
} from "@smallops/kit/middleware";
import { errors, jwtVerify, SignJWT } from "jose";

const ALGORITHM = "ES256";
const ISSUER = "https://login.example";
const AUDIENCE = "reports";

/** What a sign-in service would do. */
export function issueToken(key: CryptoKey, user: User, expiry = "1 hour"): Promise<string> {
  return new SignJWT({ roles: user.roles }).setProtectedHeader({ alg: ALGORITHM })
    .setSubject(user.name).setIssuer(ISSUER).setAudience(AUDIENCE).setExpirationTime(expiry)
    .sign(key);
}

async function verifyToken(key: CryptoKey, token: string): Promise<User | undefined> {
  try {
    const { payload } = await jwtVerify(token, key, {
      algorithms: [ALGORITHM],
      issuer: ISSUER,
      audience: AUDIENCE,
      requiredClaims: ["sub", "exp"],
    });
    return { name: payload.sub!, roles: Array.isArray(payload.roles) ? payload.roles : [] };
  } catch (error) {
    if (error instanceof errors.JOSEError) return undefined;
    throw error;
  }
}

export function createApp(publicKey: CryptoKey): Handler {
  const mux = new ServeMux();
  const api = withMux(mux, recover(), bearerAuth((token) => verifyToken(publicKey, token)));
  api.handle("GET /me", (_request, { user }) => json(user));
  api.with(requireRole("admin")).handle("GET /admin", () => json("for admins only"));
  return mux.fetch;
}
