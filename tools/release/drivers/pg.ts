// The entry of the installed Postgres driver.
export * from "pg";
