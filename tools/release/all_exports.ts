// One module whose graph is that of the whole package.
import "@smallops/kit";
import "@smallops/kit/gsheet2env";
import "@smallops/kit/gsheet2tsv";
import "@smallops/kit/hash-password";
