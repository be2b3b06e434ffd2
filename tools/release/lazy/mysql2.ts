// The entry of the bundled MySQL driver.
export { default } from "mysql2/promise";
