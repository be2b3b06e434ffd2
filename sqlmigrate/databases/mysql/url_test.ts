import { assertEquals } from "@std/assert";
import { connectionConfigs } from "./url.ts";

Deno.test("connect_timeout is in seconds, and mysql2's connectTimeout in milliseconds", () => {
  for (const query of ["connect_timeout=5", "connectTimeout=5000"]) {
    assertEquals(connectionConfigs(`mysql://app:pw@db/shop?${query}`)[0].connectTimeout, 5000);
  }
});
