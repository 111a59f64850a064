/** Gives `use` a file's name, and its bytes in base 64. */
Peakloop.readFile = (file, use) => {
  const MAX_BYTES = 16 * 2 ** 20;
  if (file.size > MAX_BYTES) return Peakloop.notify("The file is larger than 16 MB. Cut it down.");
  const reader = new FileReader();
  reader.onerror = () => Peakloop.notify(`${file.name} cannot be opened. Close it in other programs.`);
  reader.onload = () => use({ name: file.name, content: reader.result.split(",")[1] ?? "" });
  reader.readAsDataURL(file);
};

/** Lets the user choose a file, and reads it. */
Peakloop.chooseFile = (accept, use) => {
  const chooser = Object.assign(document.createElement("input"), { type: "file", accept });
  chooser.onchange = () => Peakloop.readFile(chooser.files[0], use);
  chooser.click();
};
