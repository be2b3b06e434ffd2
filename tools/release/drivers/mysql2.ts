// The entry of the installed MySQL driver.
export { default } from "mysql2/promise";
