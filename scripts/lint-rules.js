// The rules of our style that oxlint lacks. Both keep a statement to one effect.
const rule = (visitors) => ({ create: visitors });

const STATEMENT_PLACES = new Set(["ExpressionStatement", "ForStatement"]);

export default {
  meta: { name: "plain" },
  rules: {
    "no-tuple-assignment": rule((context) => {
      const check = (node, target, value) => {
        if (target.type === "ArrayPattern" && value?.type === "ArrayExpression") {
          context.report({ node, message: "Give each value a statement of its own." });
        }
      };
      return {
        AssignmentExpression: (node) => check(node, node.left, node.right),
        VariableDeclarator: (node) => check(node, node.id, node.init),
      };
    }),
    "no-hidden-assignment": rule((context) => {
      const check = (node) => {
        if (STATEMENT_PLACES.has(node.parent.type) && node.parent.test !== node) return;
        context.report({ node, message: "Assign in a statement, not inside an expression." });
      };
      return { AssignmentExpression: check, UpdateExpression: check };
    }),
  },
};
