// Previous and Next, for a list that is shown a page at a time.
class Pager {
  constructor(id, size, draw) {
    [this.previous, this.label, this.next] = byId(id).children;
    Object.assign(this, { size, draw, items: [], page: 0 });
    this.previous.onclick = () => this.turnTo(this.page - 1);
    this.next.onclick = () => this.turnTo(this.page + 1);
  }

  show(items, whenEmpty) {
    Object.assign(this, { items, whenEmpty });
    return this.turnTo(0);
  }

  turnTo(page) {
    this.page = page;
    const first = page * this.size;
    const visible = this.items.slice(first, first + this.size);
    this.label.textContent = visible.length
      ? `${grouped(first + 1)} to ${grouped(first + visible.length)} of ${grouped(this.items.length)}`
      : this.whenEmpty;
    this.previous.disabled = page === 0;
    this.next.disabled = first + this.size >= this.items.length;
    return this.draw(visible);
  }
}
