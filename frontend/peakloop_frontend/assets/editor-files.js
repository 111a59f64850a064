/** Lets the user choose a file, and gives `use` its name and its bytes in base 64. */
Peakloop.chooseFile = (accept, use) => {
  const MAX_BYTES = 16 * 2 ** 20;
  if (accept.includes(".csv")) accept += ",.xlsx,.xlsm,.lvm,.log,.prn";
  const chooser = Object.assign(document.createElement("input"), { type: "file", accept });
  chooser.onchange = () => {
    const [file] = chooser.files;
    if (file.size > MAX_BYTES) return Peakloop.notify("The file is larger than 16 MB. Cut it down.");
    const reader = new FileReader();
    reader.onerror = () => Peakloop.notify(`${file.name} cannot be opened. Close it in other programs.`);
    reader.onload = () => use({ name: file.name, content: reader.result.split(",")[1] ?? "" });
    reader.readAsDataURL(file);
  };
  chooser.click();
};
