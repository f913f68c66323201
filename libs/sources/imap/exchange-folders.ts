/** Exchange lists its calendar and the like as folders, with no flag, and serves stubs that quote what they hold. */

/** By language: the calendar, the contacts and the tasks, which every mailbox has, and then the notes and the journal. */
const NAMES = [
  ['Calendar', 'Contacts', 'Tasks', 'Notes', 'Journal'],
  ['Kalender', 'Kontakte', 'Aufgaben', 'Notizen', 'Journal'],
  ['Calendrier', 'Contacts', 'Tâches', 'Notes', 'Journal'],
  ['Calendario', 'Contactos', 'Tareas', 'Notas', 'Diario'],
  ['Calendario', 'Contatti', 'Attività', 'Note', 'Diario'],
  ['Calendário', 'Contatos', 'Tarefas', 'Anotações', 'Diário'],
  ['Calendário', 'Contactos', 'Tarefas', 'Notas', 'Diário'],
  ['Agenda', 'Contactpersonen', 'Taken', 'Notities', 'Logboek'],
  ['Kalender', 'Kontaktpersoner', 'Opgaver', 'Noter', 'Journal'],
  ['Kalender', 'Kontakter', 'Uppgifter', 'Anteckningar', 'Journal'],
  ['Kalendarz', 'Kontakty', 'Zadania', 'Notatki', 'Dziennik'],
  ['Календарь', 'Контакты', 'Задачи', 'Заметки', 'Журнал', 'Дневник'],
  ['日历', '联系人', '任务', '便笺', '日记'],
  ['予定表', '連絡先', 'タスク', 'メモ', 'ジャーナル'],
];

/** A name counts only beside others of its language, since an English mailbox may have mail in a folder "Agenda". */
export function foldersWithoutMail(paths: readonly string[]): string[] {
  const topOf = (path: string): string => path.split('/', 1)[0] ?? path;
  const tops = new Set(paths.map(topOf));
  const names = new Set(NAMES.filter((own) => own.slice(0, 3).every((name) => tops.has(name))).flat());
  return paths.filter((path) => names.has(topOf(path)));
}
