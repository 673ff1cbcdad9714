"""MkDocs hooks that make the manual's site from the repository as it stands.

The site has the repository's layout, so one relative link works in both. It holds the README, the
pages in docs/, and every file that their links lead to.
"""

import ast
import inspect
import posixpath
import re
from importlib import import_module
from pathlib import Path

import griffe
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).resolve().parent.parent
LINK = re.compile(r"\]\(([^)#\s:]+)[)#]")
CODE = re.compile(r"`([^`\n]+)`")
LISTED = {".py": "python", ".cff": "yaml", ".toml": "toml", ".yml": "yaml", "": "text"}


class Listing(File):
    """A source file, shown as a page. A browser would download the file itself."""

    def __init__(self, path, *where, **options):
        super().__init__(path, *where, dest_uri=f"{path}.html", **options)

    def is_documentation_page(self):
        return True

    @property
    def content_string(self):
        language = LISTED[Path(self.src_uri).suffix]
        return f"# `{self.src_uri}`\n\n````{language}\n{super().content_string}````\n"


def on_files(files, config):
    site = Files(file for file in files if file.src_dir != config.docs_dir)  # The theme's own.
    pages = ["README.md", *(f"docs/{path.name}" for path in sorted(ROOT.glob("docs/*.md")))]
    waiting = list(pages)
    while waiting:
        name = waiting.pop()
        path = ROOT / name
        if name in site.src_uris or name.startswith("..") or not path.is_file():
            continue  # MkDocs reports a link to what is not in the site.
        kind = Listing if path.suffix in LISTED else File
        level = InclusionLevel.INCLUDED if name in pages else InclusionLevel.NOT_IN_NAV
        site.append(kind(name, str(ROOT), config.site_dir, False, inclusion=level))
        if path.suffix == ".md":
            for target in LINK.findall(path.read_text("utf-8")):
                waiting.append(posixpath.normpath(posixpath.join(name, "..", target)))
    return site


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri == "docs/reference.md":
        return markdown.split("<!-- reference")[0] + reference()
    lines = markdown.split("\n")
    for number, line in enumerate(lines):
        if line.startswith("|"):  # GitHub needs a table's `\|` escaped also in code. We must not.
            lines[number] = CODE.sub(lambda code: code[0].replace("\\|", "|"), line)
        if page.file.src_uri == "docs/api.md" and (row := ROW.match(line)):
            lines[number] = f"| `{row[1]}` | {link_names(row[1], row[2])} | {row[3]} |"
    return "\n".join(lines)


# The API reference. The tables of docs/api.md say what is public. A row has a module or a class,
# its public names, and what they are for.

ROW = re.compile(r"^\| `([\w.]+)` \| (.*?) \| (.*?) \|$", re.M)


def link_names(owner, names):
    return CODE.sub(lambda name: f"[{name[0]}][{owner}.{name[1]}]", names)


def reference():
    """mkdocstrings' directives for every public name, and for the classes of their results."""
    rows = ROW.findall((ROOT / "docs/api.md").read_text("utf-8"))
    modules = [row for row in rows if row[0].islower()]
    members = {}
    for owner, names, _ in rows:
        members.setdefault(owner, []).extend(CODE.findall(names))
    text, public, results = [], set(), set()
    for module, names, purpose in modules:
        title = purpose[0].upper() + purpose[1:] if module == "moodgame" else f"`{module}`"
        text += [f"## {title}", f"Import these from `{module}`."]
        for name in CODE.findall(names):
            shown = members.get(f"{module}.{name}", [])
            text.append(f"::: {module}.{name}\n    options:\n      members: {shown}")
            if inspect.isfunction(found := getattr(import_module(module), name)):
                results |= classes_in(found.__annotations__.get("return"))
            public.add(name)
    text += ["## Results", "The functions above return these. You need not import them."]
    for result in sorted(results, key=lambda result: result.__name__):
        if result.__name__ not in public:
            text.append(f"::: {result.__module__}.{result.__name__}")
    return "\n\n".join(text)


def classes_in(annotation):
    """Our own classes in a type such as `list[Round]`."""
    if inner := getattr(annotation, "__args__", ()):
        return set().union(*map(classes_in, inner))
    ours = inspect.isclass(annotation) and annotation.__module__.startswith("moodgame.")
    return {annotation} if ours else set()


class FieldComments(griffe.Extension):
    """Takes the comment at the end of a field's line for its docstring."""

    def on_attribute_instance(self, *, node, attr, agent, **_):
        if isinstance(node, ast.AST) and attr.docstring is None:
            line = agent.code.splitlines()[node.end_lineno - 1]
            if comment := line.partition("  # ")[2]:
                attr.docstring = griffe.Docstring(comment, parent=attr)
