// The entry of the bundled Postgres driver.
export * from "pg";
