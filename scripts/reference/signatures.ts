// Signatures as the reference shows them: short enough to read in a list.
import { isParameterDeclaration } from "typescript/ast/is";
import { type Checker, SignatureKind, type Type, type Symbol as TypeSymbol } from "typescript/sync";

/** Without type arguments, but for a promise's. */
function typeName(checker: Checker, type: Type): string {
  const full = checker.typeToString(type).replace(/readonly |NonNullable<(\w+)>/g, "$1");
  const [, promised] = /^Promise<(.*)>$/.exec(full) ?? [];
  const short = (promised ?? full).replace(/<.*>/, "");
  return promised === undefined ? short : `Promise<${short}>`;
}

/** The values of a type that lists them, such as `ccw` and `cw`. */
export function choicesIn(type: Type): string[] {
  const members = type.isUnionType() ? type.getTypes() : [];
  return members.flatMap((member) =>
    member.isStringLiteralType() || member.isNumberLiteralType() ? [String(member.value)] : [],
  );
}

function parameterOf(checker: Checker, parameter: TypeSymbol): string {
  const node = parameter.declarations[0]?.resolve();
  if (!node || !isParameterDeclaration(node)) return parameter.name;
  // The text of a destructured parameter names its keys.
  const name = node.name.getText().replace(/ = [^,}]*|(?<=\{) | (?=\})/g, "");
  return checker.isOptionalParameter(node) ? `${name}?` : name;
}

/** Such as `(state, options?): StepResult`. It is empty for what cannot be called. */
export function callOf(checker: Checker, type: Type): string {
  const [call] = checker.getSignaturesOfType(type, SignatureKind.Call);
  if (!call) return "";
  const parameters = call.getParameters().map((parameter) => parameterOf(checker, parameter));
  const result = typeName(checker, checker.getReturnTypeOfSignature(call));
  return `(${parameters.join(", ")})${result === "void" ? "" : `: ${result}`}`;
}
