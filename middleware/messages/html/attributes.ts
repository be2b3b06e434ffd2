// What browsers and common front-end libraries take each attribute's value for.

export type AttributeKind =
  | "text" // title
  | "code" // onclick
  | "expression" // x-data
  | "trigger" // hx-trigger
  | "style"
  | "url" // href
  | "scriptUrl" // <script src>
  | "mediaUrl" // <img src>
  | "animation"; // <set to>

const CODE = /^(?:on[a-z]+|_|[xv]-html|(?:.*:)?srcdoc)$/;
/** Those of Alpine, Vue, AngularJS, htmx and Datastar. */
const EXPRESSION =
  /^(?:[@:]|x-(?!ref$|transition)|v-|data-on:|(?:data-)?(?:ng-|hx-(?:on|va[lr]s$|headers$|request$)))/;
const TRIGGER = /^(?:data-)?hx-trigger$/;
const URL =
  /^(?:(?:xlink:)?href|src|(?:form)?action|data|poster|cite|(?:data-)?hx-(?:get|post|put|patch|delete))$/;
const ANIMATION = /^(?:set|animate) (?:to|from|by|values)$/;

/** Both names are in lower case. */
export function attributeKind(element: string, attribute: string): AttributeKind {
  if (CODE.test(attribute)) return "code";
  if (EXPRESSION.test(attribute)) return "expression";
  if (TRIGGER.test(attribute)) return "trigger";
  if (attribute === "style") return "style";
  if (ANIMATION.test(`${element} ${attribute}`)) return "animation";
  if (!URL.test(attribute)) return "text";
  // <base> decides where the page's scripts come from.
  if (element === "script" || element === "base") return "scriptUrl";
  return /^(?:img|image|audio|video|source|link)$/.test(element) ? "mediaUrl" : "url";
}

export function isCodeAttribute(attribute: string): boolean {
  return CODE.test(attribute) || EXPRESSION.test(attribute) || TRIGGER.test(attribute);
}
