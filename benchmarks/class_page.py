"""How long the lecturers' page takes over a class's files, against merely reading them.

python -m benchmarks.class_page
"""

from statistics import median

from tests.handed_in import simulated_class
from tests.harness import LAPTOP, chromium, running

REPEATS = 5
MEASURE = """async (texts) => {
  const transfer = new DataTransfer();
  texts.forEach((text, number) => transfer.items.add(new File([text], `${number}.html`)));
  const timed = async (work) => {
    const start = performance.now();
    await work();
    return (performance.now() - start) / 1000;
  };
  const reading = await timed(() => Promise.all([...transfer.files].map((file) => file.text())));
  const page = document.querySelector(".crt-class");
  const showing = await timed(async () => {
    page.dispatchEvent(new DragEvent("drop", { dataTransfer: transfer, bubbles: true }));
    while (!page.querySelector(".crt-results")) await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
  });
  return [reading, showing];
}"""


def main() -> None:
    with running("crtdesign", "serve", "--preheat", "0") as server, chromium() as browser:
        page = browser.new_page(viewport=LAPTOP)
        page.goto(server.page("class_answers"))
        page.locator("body.crt-whole .crt-class").wait_for(timeout=120_000)
        for size in [30, 300]:
            texts = [file["buffer"].decode() for file in simulated_class(size)]
            times = []
            for _ in range(REPEATS):
                times.append(page.evaluate(MEASURE, texts))
                page.get_by_role("button", name="Remove all files").click()
            reading, showing = map(median, zip(*times, strict=True))
            print(
                f"{size} files, {sum(map(len, texts)) / 1e6:.0f} MB: on the screen in "
                f"{showing:.2f} s, {showing / reading:.1f} times as long as reading them"
            )


if __name__ == "__main__":
    main()
