const { TITLE, MAIL_KEY, SMALLOPS_RELEASE } = Deno.env.toObject();
Deno.serve(() => Response.json([TITLE, MAIL_KEY, SMALLOPS_RELEASE]));
