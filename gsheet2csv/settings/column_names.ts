// What a header's name says about its column, in the languages that people write sheets in.

/**
 * `key`, `name` and `setting` can all head the keys, and the earlier outranks the later. Beside
 * another of them, `setting` heads the values. `other-value` is a name such as "Default" or "Old
 * value", and `label` one such as "Section", which is no part of a setting.
 */
export type ColumnKind = keyof typeof NAMES;

const NAMES = {
  "key": `key keys k variable variables var envvar envvars environmentvariable schlüssel clé
    clef clave chave chiave sleutel nyckel nøgle nøkkel avain klucz klíč kľúč kulcs cheie
    anahtar kunci khóa κλειδί ключ переменная змінна variabile variável variabele variabel
    zmienna キー 変数 键 鍵 变量 變數 키 변수 מפתח مفتاح المفتاح کلید कुंजी คีย์`,
  "name": `name names env parameter param property nom nombre nome naam namn navn nimi nazwa
    název név nume nama tên имя название назва параметр 名前 名称 名稱 이름`,
  "setting": `setting settings option config einstellung réglage paramètre ajuste impostazione
    instelling настройка 設定 设置 설정`,
  "value": `value values val v content inhalt contenu contenido
    wert valeur valor valore waarde värde værdi verdi arvo wartość hodnota
    érték valoare değer nilai giátrị vrednost vrijednost väärtus vērtība reikšmė gildi thamani τιμή
    значение значення стойност вредност 値 設定値 值 값 ערך قيمة القيمة مقدار मान ค่า`,
  "other-value": "default secret",
  "environment": `dev devel develop development prod prd production stage staging stg test
    testing qa uat local live preview preprod sandbox demo ci entwicklung produktion
    développement desarrollo producción desenvolvimento produção sviluppo produzione 開発 本番 开发
    生产`,
  "comment": `comment comments note notes description desc remark remarks explanation purpose
    help why meaning usage anmerkung observaciones doc docs documentation details info
    kommentar beschreibung bemerkung notiz hinweis commentaire remarque comentario descripción
    nota notas descrição commento descrizione opmerking omschrijving beskrivning kommentti
    komentarz opis poznámka popis megjegyzés açıklama yorum keterangan комментарий описание
    примечание коментар опис コメント 説明 備考 备注 備註 说明 描述 注释 설명 비고`,
  "label": `section group category type required owner no nr row abschnitt gruppe kategorie
    sección groupe`,
} as const;

/** A name's words, without case, accents or punctuation: `# Clé (dev)` gives `cle` and `dev`. */
function wordsOf(name: string): string[] {
  return name.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().match(/\p{L}+/gu) ?? [];
}

let kindsByWord: Map<string, ColumnKind> | undefined;

function kindOfWord(word: string): ColumnKind | undefined {
  kindsByWord ??= new Map(
    Object.entries(NAMES).flatMap(([kind, names]) =>
      wordsOf(names).map((word) => [word, kind as ColumnKind] as const)
    ),
  );
  return kindsByWord.get(word);
}

/** The kind of column that a header's cell names, if it is a name that is known. */
export function kindOfColumn(name: string): ColumnKind | undefined {
  if (name === "#") return "label";
  const words = wordsOf(name);
  const kind = kindOfWord(words.join(""));
  // `v2` and `k8` are no names, though `v` and `k` are.
  if (kind) return words[0]!.length === 1 && /\d/.test(name) ? undefined : kind;
  // In a sentence, or in a variable such as `API_KEY`, one known word says nothing.
  if (words.length !== 2) return undefined;
  if (/^[A-Z\d]+_/.test(name) && !words.every(kindOfWord)) return undefined;
  const kinds = words.map((word) => word.length > 1 && word !== "values" && kindOfWord(word));
  if (kinds.includes("comment")) return "comment";
  if (kinds.includes("environment")) return "environment";
  if (kinds.includes("value")) return "other-value";
  return kinds.includes("key") || kinds.includes("name") ? "name" : undefined;
}

/** Whether a header's cell is the name that the user gave, in any letter case. */
export function isNamed(cell: string, name: string): boolean {
  const loose = (text: string): string => text.normalize().replace(/^#\s*(?=.)/, "").toLowerCase();
  return loose(cell) === loose(name.trim());
}

/** Whether a cell is an environment's name, as in a column that says where each row applies. */
export function isEnvironmentName(cell: string): boolean {
  return /^[\p{L} ]+$/u.test(cell) && kindOfColumn(cell) === "environment";
}
