// A file chooser. The kernel pulls the file in pieces: a single large message would make the
// server drop the connection, and a file over the limit is refused before any of it is sent.

function render({ model, el }) {
  const input = Object.assign(document.createElement("input"), { type: "file" });
  const label = Object.assign(document.createElement("label"), { className: "crt-upload" });
  label.append(model.get("label"), input);
  el.append(label);

  let file;
  let id;
  input.onchange = () => {
    if (!input.files.length) return;
    [file, id] = [input.files[0], Math.random()];
    model.send({ id, name: file.name, size: file.size });
    input.value = ""; // so that a corrected file of the same name can be chosen again
  };
  model.on("msg:custom", async (wanted) => {
    if (wanted.id !== id) return;
    const piece = file.slice(wanted.start, wanted.end).arrayBuffer();
    model.send({ id: wanted.id }, undefined, [await piece.catch(() => new ArrayBuffer(0))]);
  });
}
